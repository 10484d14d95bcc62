"""One file a page. Each has a `render` that takes a View."""
