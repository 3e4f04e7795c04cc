//! Internal to `pcf`, with no stable interface: the heap and its collector.
