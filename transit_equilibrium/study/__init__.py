"""The run from first step to last."""
