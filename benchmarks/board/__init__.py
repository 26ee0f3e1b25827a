"""What a board can tell, and what it costs."""
