"""The leader's problem under a pattern, and the followers' answers to an x."""
