"""The page on which carers see and answer alerts. It needs the `web` extra."""
