"""What keeps the service alive and noticed: schedule, lock, logs, health."""
