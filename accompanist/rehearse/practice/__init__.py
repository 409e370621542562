"""The ways to practise. Like the Engine that they drive, they have no clock, thread or port."""
