//! A client's connection, which gives up on a client that stalls and never ends ambiguously.

use std::{
    io::{self, IoSlice},
    pin::Pin,
    task::{Context, Poll, ready},
    time::Duration,
};

use smallvec::SmallVec;
use tokio::{
    io::{AsyncRead, AsyncWrite, ReadBuf},
    net::TcpStream,
    time::{Sleep, sleep},
};

use super::crowd::Member;

/// How long a closing connection goes on discarding what the client still sends.
const LINGER: Duration = Duration::from_secs(2);

const SMALL_BYTES: usize = 1024;

pub struct Socket<'a> {
    stream: TcpStream,
    patience: Duration,
    member: &'a Member,
    /// Runs while the head of a request is incomplete.
    head: Option<Pin<Box<Sleep>>>,
    /// Runs while a write is blocked.
    stall: Option<Pin<Box<Sleep>>>,
    /// Runs once the last byte has been sent.
    linger: Option<Pin<Box<Sleep>>>,
}

impl<'a> Socket<'a> {
    pub fn new(stream: TcpStream, patience: Duration, member: &'a Member) -> Self {
        // Without it, answers are only slower.
        let _ = stream.set_nodelay(true);
        Self { stream, patience, member, head: None, stall: None, linger: None }
    }

    fn watch(&mut self, cx: &mut Context, write: Poll<io::Result<usize>>) -> Poll<io::Result<usize>> {
        if write.is_ready() {
            self.stall = None;
            return write;
        }
        ready!(self.stall.get_or_insert_with(|| Box::pin(sleep(self.patience))).as_mut().poll(cx));
        Poll::Ready(Err(io::ErrorKind::TimedOut.into()))
    }

    /// Makes the close a reset, so that even a client of HTTP/1.0 cannot take part of an answer for
    /// the whole.
    pub fn abort(&self) {
        let _ = self.stream.set_zero_linger();
    }
}

impl AsyncRead for Socket<'_> {
    fn poll_read(mut self: Pin<&mut Self>, cx: &mut Context, buffer: &mut ReadBuf) -> Poll<io::Result<()>> {
        let (before, patience) = (buffer.filled().len(), self.patience);
        if !self.member.is_within_head() {
            self.head = None;
        }
        let read = Pin::new(&mut self.stream).poll_read(cx, buffer);
        if read.is_ready() {
            self.member.received(buffer.filled().len() - before);
        } else if self.member.is_within_head() && self.stall.is_none() {
            if !self.member.must_leave() {
                ready!(self.head.get_or_insert_with(|| Box::pin(sleep(patience))).as_mut().poll(cx));
            }
            return Poll::Ready(Err(io::ErrorKind::TimedOut.into()));
        }
        read
    }
}

impl AsyncWrite for Socket<'_> {
    fn poll_write(mut self: Pin<&mut Self>, cx: &mut Context, bytes: &[u8]) -> Poll<io::Result<usize>> {
        let write = Pin::new(&mut self.stream).poll_write(cx, bytes);
        self.watch(cx, write)
    }

    fn poll_write_vectored(
        mut self: Pin<&mut Self>,
        cx: &mut Context,
        slices: &[IoSlice],
    ) -> Poll<io::Result<usize>> {
        // `send` has a shorter way through the kernel than `writev`, which a small answer notices.
        if slices.iter().map(|slice| slice.len()).sum::<usize>() <= SMALL_BYTES {
            let mut joined = SmallVec::<[u8; SMALL_BYTES]>::new();
            slices.iter().for_each(|slice| joined.extend_from_slice(slice));
            return self.poll_write(cx, &joined);
        }
        let write = Pin::new(&mut self.stream).poll_write_vectored(cx, slices);
        self.watch(cx, write)
    }

    fn is_write_vectored(&self) -> bool {
        true
    }

    fn poll_flush(self: Pin<&mut Self>, _: &mut Context) -> Poll<io::Result<()>> {
        Poll::Ready(Ok(()))
    }

    /// Closing with unread bytes would reset the connection, and a client that is still sending a
    /// refused body would never see why it was refused.
    fn poll_shutdown(self: Pin<&mut Self>, cx: &mut Context) -> Poll<io::Result<()>> {
        let this = self.get_mut();
        if this.linger.is_none() {
            ready!(Pin::new(&mut this.stream).poll_shutdown(cx))?;
        }
        let linger = this.linger.get_or_insert_with(|| Box::pin(sleep(LINGER)));
        let mut discarded = [0; 16_384];
        while !this.member.must_leave() && linger.as_mut().poll(cx).is_pending() {
            let mut buffer = ReadBuf::new(&mut discarded);
            if ready!(Pin::new(&mut this.stream).poll_read(cx, &mut buffer)).is_err()
                || buffer.filled().is_empty()
            {
                break;
            }
        }
        Poll::Ready(Ok(()))
    }
}
