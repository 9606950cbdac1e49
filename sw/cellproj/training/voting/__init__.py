"""Training for models in which every prototype votes. docs/camera.md explains the method."""
