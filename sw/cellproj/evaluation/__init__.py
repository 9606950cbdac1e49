"""How well a model does, and why: scores, reports and explanations."""
