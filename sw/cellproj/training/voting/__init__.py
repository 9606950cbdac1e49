"""Training for models in which every prototype votes. docs/camera.md and docs/grey.md explain it."""
