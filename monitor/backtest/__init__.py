"""Coverage, independence and ES tests; the traffic light; model comparison."""
