//! A compiler for PCF and FPC.
