"""What the services share at their edges: messages, events, access and connections."""
