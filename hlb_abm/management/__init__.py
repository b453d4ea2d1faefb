"""What people, wasps and neighbours do to the orchard: one file a measure, the same for both engines."""
