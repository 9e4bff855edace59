//! A thread that takes requests and gives replies. A simulation cannot move between threads, so
//! each lives on one of these.

use std::panic;
use std::sync::mpsc::{self, Receiver, Sender, TryRecvError};
use std::thread::{self, JoinHandle};

/// The owner's end. Dropping it interrupts the thread, which then ends.
pub struct Worker<Request, Reply> {
    requests: Sender<Request>,
    replies: Receiver<Reply>,
    thread: Option<JoinHandle<()>>,
}

/// The thread's end.
pub struct Link<Request, Reply> {
    requests: Receiver<Request>,
    replies: Sender<Reply>,
    peeked: Option<Request>,
}

impl<Request: Send + 'static, Reply: Send + 'static> Worker<Request, Reply> {
    pub fn spawn(work: impl FnOnce(&mut Link<Request, Reply>) + Send + 'static) -> Self {
        let (request_sender, requests) = mpsc::channel();
        let (replies, reply_receiver) = mpsc::channel();
        let thread = thread::spawn(move || work(&mut Link { requests, replies, peeked: None }));
        Self { requests: request_sender, replies: reply_receiver, thread: Some(thread) }
    }

    /// Sends a request. A thread that has finished ignores it.
    pub fn ask(&self, request: Request) {
        let _ = self.requests.send(request);
    }

    /// The oldest unread reply. If the thread panicked, so does this.
    pub fn reply(&mut self) -> Option<Reply> {
        let reply = self.replies.try_recv();
        if matches!(reply, Err(TryRecvError::Disconnected))
            && let Some(Err(cause)) = self.thread.take().map(JoinHandle::join)
        {
            panic::resume_unwind(cause);
        }
        reply.ok()
    }
}

impl<Request, Reply> Link<Request, Reply> {
    /// Waits for the next request. There is none once the owner has gone.
    pub fn next(&mut self) -> Option<Request> {
        self.peeked.take().or_else(|| self.requests.recv().ok())
    }

    /// Whether another request is waiting, or the owner has gone.
    pub fn is_interrupted(&mut self) -> bool {
        if self.peeked.is_none() {
            match self.requests.try_recv() {
                Ok(request) => self.peeked = Some(request),
                Err(error) => return error == TryRecvError::Disconnected,
            }
        }
        true
    }

    /// Sends a reply, if the owner is still there.
    pub fn reply(&self, reply: Reply) {
        let _ = self.replies.send(reply);
    }
}
