"""The guided tour: its steps, and one tab's place in it."""
