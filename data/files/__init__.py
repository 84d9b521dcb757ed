"""From a path, a pipe or an archive to bytes and lines."""
