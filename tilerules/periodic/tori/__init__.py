"""Finding periodic patterns: which tori to try, and how one is solved."""
