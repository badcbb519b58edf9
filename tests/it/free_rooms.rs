//! Which rooms are free, over gRPC.
