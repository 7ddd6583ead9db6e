//! Takes requests from the link, and answers each once.

use segrig_link::frame::{Decoder, MAX_FRAME, Message};
use segrig_link::{Header, Reply, Request};

use crate::Board;
use crate::steps::StepRunner;

pub struct Server<B> {
    decoder: Decoder,
    /// The last request that ran, whose answer is still in `reply`.
    answered: Option<Header>,
    reply: Message,
    /// For answers that must not displace `reply`.
    notice: Message,
    wire: [u8; MAX_FRAME],
    runner: StepRunner<B>,
}

impl<B: Board> Server<B> {
    pub fn new(board: B) -> Self {
        let (decoder, reply, notice) = Default::default();
        Self { decoder, answered: None, reply, notice, wire: [0; MAX_FRAME], runner: StepRunner::new(board) }
    }

    pub fn board(&self) -> &B {
        &self.runner.board
    }

    /// Call this at least once a second.
    pub fn poll(&mut self) {
        self.runner.poll();
    }

    /// Takes one byte from the host. If it ends a request, runs that and gives the bytes to send back.
    pub fn receive(&mut self, byte: u8) -> Option<&[u8]> {
        let request = self.decoder.push(byte)?.ok().and_then(|bytes| postcard::take_from_bytes(bytes).ok());
        let hello = || self.runner.board.hello();
        let notice = match request {
            None => (Header { session: 0, sequence: 0 }, Reply::Damaged),
            Some(((header, Request::Hello), _)) => {
                self.answered = Some(header);
                start(&mut self.reply, header, Reply::Hello(hello()));
                return Some(self.reply.frame(&mut self.wire));
            }
            Some(((header, Request::Run), steps)) => match self.answered {
                Some(last) if last.session == header.session => {
                    if last != header {
                        self.answered = Some(header);
                        start(&mut self.reply, header, Reply::Done);
                        if let Err((step, why)) = self.runner.run(steps, &mut self.reply) {
                            start(&mut self.reply, header, Reply::Refused { step, why });
                        }
                    }
                    return Some(self.reply.frame(&mut self.wire));
                }
                _ => (header, Reply::NoSession(hello())),
            },
        };
        start(&mut self.notice, notice.0, notice.1);
        Some(self.notice.frame(&mut self.wire))
    }
}

fn start(message: &mut Message, header: Header, reply: Reply) {
    message.clear();
    // These few bytes always fit into an empty message.
    let _ = message.push(&(header, reply));
}
