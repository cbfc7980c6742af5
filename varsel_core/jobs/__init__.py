"""Plans of seeded tasks, and the executors that run them."""
