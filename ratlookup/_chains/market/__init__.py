"""The third step: arrays to prices and forwards, and what they say of the plan."""
