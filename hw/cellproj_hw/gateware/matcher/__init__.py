"""Feature bits to a label, by the nearest prototypes or by the votes of all."""
