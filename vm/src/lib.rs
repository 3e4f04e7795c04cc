//! Internal to `pcf`, with no stable interface: the bytecode machine.
