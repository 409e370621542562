"""Who plays what: part names, instruments, hands, and the choice of the solo."""
