"""What singers and transcribers get wrong: the paper's error model, and the fitted one."""
