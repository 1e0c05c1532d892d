"""The native back end: steps and the integrator as machine code, through LLVM."""
