"""Host-side numerics: tables for the kernels, starting paths and exact solutions."""
