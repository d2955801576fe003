//! Another program that listens on loopback for the length of a test.

use std::{
    net::{SocketAddr, TcpListener, TcpStream},
    process::{Child, Command},
};

use super::eventually;

/// It is killed when dropped.
pub struct Daemon(Child);

impl Daemon {
    pub fn free_address() -> SocketAddr {
        TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap()
    }

    /// Runs `command`, and waits until it listens at `address`.
    pub fn start(command: &mut Command, address: SocketAddr) -> Self {
        let mut daemon = Self(command.spawn().unwrap());
        eventually(|| {
            assert_eq!(daemon.0.try_wait().unwrap(), None, "{command:?} has ended");
            TcpStream::connect(address).is_ok()
        });
        daemon
    }
}

impl Drop for Daemon {
    fn drop(&mut self) {
        let _ = self.0.kill();
        let _ = self.0.wait();
    }
}
