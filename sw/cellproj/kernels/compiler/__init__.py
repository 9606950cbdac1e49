"""What turns a kernel into machine code, and keeps that."""
