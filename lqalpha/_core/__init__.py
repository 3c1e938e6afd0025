"""Labels, alignment and validation around the kernel. Nothing here knows about files."""
