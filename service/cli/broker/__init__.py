"""The commands that talk to another context broker: `load --from-broker`, `subscribe` and `push`."""
