"""The gate table, circuits, light-cone pruning and drawing."""
