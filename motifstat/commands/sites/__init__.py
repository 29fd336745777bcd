"""Where sites lie, and what variants do to them."""
