"""What singers and transcribers get wrong: the paper's error model, and our fitted one."""
