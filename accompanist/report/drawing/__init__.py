"""The geometry of the report's pictures. The templates turn it into HTML and SVG."""
