"""What the window and the report read a case through."""
