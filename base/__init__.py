"""What every other package stands on: errors, atomic files, the cache and finding tools."""
