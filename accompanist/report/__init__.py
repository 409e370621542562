"""How a take went: judging it, what to practise next, and the report that shows both."""
