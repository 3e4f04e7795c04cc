//! Internal to `pcf`, with no stable interface: from the typed tree to bytecode and native code.
