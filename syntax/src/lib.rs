//! Internal to `pcf`, with no stable interface: from text to the typed tree.
