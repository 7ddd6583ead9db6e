//! The steps of one request, and the typed answers to its queries.

use std::any::Any;
use std::marker::PhantomData;
use std::time::Duration;

use segrig_link::{Query, Step};

type Decode = for<'b> fn(&'b [u8]) -> Option<(Box<dyn Any>, &'b [u8])>;

/// Steps that travel as one request.
#[derive(Default)]
pub struct Script {
    pub(super) bytes: Vec<u8>,
    /// How long they may take on the Pico.
    pub(super) busy: Duration,
    decoders: Vec<Decode>,
}

/// Redeems a query's answer from the [`Answers`] to its script.
#[must_use]
pub struct Ticket<A>(usize, PhantomData<A>);

pub struct Answers {
    values: Vec<Option<Box<dyn Any>>>,
    /// The Pico's clock after the last step.
    pub now_us: u64,
}

impl Script {
    /// Adds a step that has no answer.
    pub fn push(&mut self, step: Step<'_>, busy: Duration) {
        tracing::trace!(?step);
        // Writing into a vector cannot fail.
        let _ = postcard::to_io(&step, &mut self.bytes);
        self.busy += busy;
    }

    pub fn ask<'a, Q: Query<'a, Answer: 'static>>(&mut self, query: Q, busy: Duration) -> Ticket<Q::Answer> {
        self.push(query.into(), busy);
        self.decoders.push(decode::<Q::Answer>);
        Ticket(self.decoders.len() - 1, PhantomData)
    }

    pub fn bytes(&self) -> usize {
        self.bytes.len()
    }

    /// None if `reply` does not hold an answer to each query, and then the time.
    pub(super) fn answers(&self, mut reply: &[u8]) -> Option<Answers> {
        let mut values = Vec::new();
        for decode in &self.decoders {
            let value;
            (value, reply) = decode(reply)?;
            values.push(Some(value));
        }
        Some(Answers { values, now_us: postcard::from_bytes(reply).ok()? })
    }
}

fn decode<A: std::fmt::Debug + serde::de::DeserializeOwned + 'static>(
    bytes: &[u8],
) -> Option<(Box<dyn Any>, &[u8])> {
    let (answer, rest) = postcard::take_from_bytes::<A>(bytes).ok()?;
    tracing::trace!(?answer);
    Some((Box::new(answer), rest))
}

impl Answers {
    pub fn take<A: 'static>(&mut self, Ticket(index, _): Ticket<A>) -> A {
        let answer = self.values.get_mut(index).and_then(Option::take).and_then(|any| any.downcast().ok());
        *answer.expect("a ticket is redeemed from the answers to its own script")
    }
}

#[cfg(test)]
mod tests {
    use segrig_link::{Access, PullUp, PullUps, Read};

    use super::*;

    #[test]
    fn answers_are_redeemed_in_any_order_and_a_short_reply_gives_none() {
        let mut script = Script::default();
        let read = script.ask(Read { start: 0, count: 2, access: Access::Single }, Duration::ZERO);
        script.push(Step::Wait { us: 1 }, Duration::ZERO);
        let pull_ups = script.ask(PullUps, Duration::ZERO);
        let found = [PullUp { rise_us: Some(3), followers: 0 }; 4];
        let reply = postcard::to_stdvec(&([7_u8, 9].as_slice(), found, 42_u64)).unwrap();

        let mut answers = script.answers(&reply).unwrap();
        assert_eq!((answers.take(pull_ups), answers.now_us), (found, 42));
        assert_eq!(answers.take(read), [7, 9]);
        assert!(script.answers(&reply[..reply.len() - 1]).is_none());
    }
}
