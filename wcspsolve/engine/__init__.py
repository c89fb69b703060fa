"""Everything between a Problem and the kernel: options, flattening, native code, strategy and limits."""
