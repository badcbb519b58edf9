//! An ext4 file system in a file, whose power can be cut. It needs root.

use std::fs::{self, File};
use std::path::PathBuf;
use std::process::Command;

use tempfile::TempDir;

use crate::support::Run;

const BYTES: u64 = 96 << 20;

pub struct Disk(TempDir);

impl Disk {
    pub fn new() -> Self {
        let disk = Self(TempDir::new().unwrap());
        File::create(disk.image()).unwrap().set_len(BYTES).unwrap();
        let mut format = Command::new("mkfs.ext4");
        Run::of(format.args(["-q", "-b4096", "-Elazy_itable_init=0"]).arg(disk.image())).ok();
        fs::create_dir(disk.root()).unwrap();
        disk.mount();
        disk
    }

    /// Where it is mounted.
    pub fn root(&self) -> PathBuf {
        self.0.path().join("root")
    }

    /// Loses all that has not been synced. Whatever wrote to it must have been killed.
    ///
    /// The image has only what the kernel has written out, so a copy of it, made without
    /// unmounting, is the disk as a power cut would leave it.
    pub fn cut_power(&self) {
        let copy = self.0.path().join("copy");
        Run::of(Command::new("cp").arg("--sparse=always").args([&self.image(), &copy])).ok();
        self.unmount().ok();
        fs::rename(copy, self.image()).unwrap();
        self.mount();
    }

    fn image(&self) -> PathBuf {
        self.0.path().join("image")
    }

    fn mount(&self) {
        // The journal's timer would save what was never synced, and could write during the copy.
        Run::of(Command::new("mount").arg("-oloop,commit=600").args([self.image(), self.root()]))
            .ok();
    }

    fn unmount(&self) -> Run {
        Run::of(Command::new("umount").arg(self.root()))
    }
}

impl Drop for Disk {
    fn drop(&mut self) {
        // It is not mounted if mounting failed.
        let _ = self.unmount();
    }
}
