"""Runs an external program on a design: templates in, parsed outputs back."""
