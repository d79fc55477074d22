"""One file a resource. Each exposes a `router`, which `app.main` mounts."""
