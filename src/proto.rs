//! The messages and gRPC clients generated from `proto/`.
#![allow(missing_docs, clippy::large_enum_variant)]

/// The encoded `FileDescriptorSet` of the whole API, imports included.
pub const DESCRIPTORS: &[u8] = include_bytes!(concat!(env!("OUT_DIR"), "/descriptors.binpb"));

/// The planners' problems and plans.
pub mod plan {
    /// Package `roomd.plan.v1`.
    pub mod v1 {
        include!(concat!(env!("OUT_DIR"), "/roomd.plan.v1.rs"));
    }
}

/// Package `roomd.v1`: sites, rooms, meetings and allocations.
pub mod v1 {
    include!(concat!(env!("OUT_DIR"), "/roomd.v1.rs"));
}
