"""What all packages share. It knows no music."""
