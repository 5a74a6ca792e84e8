"""What every mechanism builds on: the facts, the plan, the context and the engines' protocol."""
