//! Both ends of the link against any bytes at all.

use std::collections::VecDeque;
use std::io;
use std::time::Duration;

use proptest::collection::vec;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use segrig_link::{Access, Header, Modify, Request, Step};

use super::link::{Greeting, Link, framed};
use super::modelled::sim;
use super::port::Port;
use super::script::Script;
use super::{Scenario, Watch};
use crate::fixtures::RigFile;

const SESSION: u32 = 7;

fn firmware() -> sim::SimPort {
    sim::start(&RigFile::load("sim").unwrap(), &Scenario::default(), 1).0
}

fn steps(steps: &[Step<'_>]) -> Vec<u8> {
    steps.iter().flat_map(|step| postcard::to_stdvec(step).unwrap()).collect()
}

fn powered() -> Vec<u8> {
    steps(&[Step::Setup(RigFile::load("sim").unwrap().setup()), Step::Power(true)])
}

fn exchange(port: &mut impl Port, sequence: u8, request: Request, body: &[u8]) -> Vec<u8> {
    port.write(&framed(&(Header { session: SESSION, sequence }, request), body).unwrap()).unwrap();
    let mut reply = vec![0; 4_096];
    let count = port.read(&mut reply, Duration::ZERO).unwrap();
    reply[..count].to_vec()
}

/// Gives its bytes, and then nothing.
struct Babbler(VecDeque<u8>, Duration);

impl Port for Babbler {
    fn write(&mut self, _: &[u8]) -> io::Result<()> {
        Ok(())
    }

    fn read(&mut self, buffer: &mut [u8], timeout: Duration) -> io::Result<usize> {
        self.1 += if self.0.is_empty() { timeout } else { Duration::from_millis(1) };
        io::Read::read(&mut self.0, buffer)
    }

    fn elapsed(&self) -> Duration {
        self.1
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    /// Small bytes make more steps that the firmware can read.
    #[test]
    fn the_firmware_answers_any_request_and_then_the_next(
        noise in vec(any::<u8>(), 0..1_500),
        body in vec(prop_oneof![4 => 0..18u8, 1 => any::<u8>()], 0..40),
    ) {
        let mut port = firmware();
        exchange(&mut port, 0, Request::Hello, &[]);
        exchange(&mut port, 1, Request::Run, &powered());
        prop_assert!(!exchange(&mut port, 2, Request::Run, &body).is_empty());
        port.write(&noise).unwrap();
        let mut link = Link::new(Box::new(port), 921_600, 1.0, 99);
        prop_assert!(matches!(link.hello(3, &Watch::default()), Ok(Greeting::Ours(_))));
        prop_assert!(link.run(&Script::default()).is_ok());
    }

    #[test]
    fn the_host_takes_no_noise_for_a_reply(noise in vec(any::<u8>(), 0..5_000)) {
        let mut link = Link::new(Box::new(Babbler(noise.into(), Duration::ZERO)), 921_600, 1.0, SESSION);
        prop_assert!(link.run(&Script::default()).is_err());
    }

    #[test]
    fn the_host_takes_only_done_from_a_whole_frame(body in vec(any::<u8>(), 0..40)) {
        let frame = framed(&Header { session: SESSION, sequence: 1 }, &body).unwrap();
        let mut link = Link::new(Box::new(Babbler(frame.into(), Duration::ZERO)), 921_600, 1.0, SESSION);
        let says_done = matches!(postcard::from_bytes::<(_, u64)>(&body), Ok((segrig_link::Reply::Done, _)));
        prop_assert_eq!(link.run(&Script::default()).is_ok(), says_done);
    }
}

#[test]
fn a_repeated_read_modify_write_is_answered_from_memory() {
    let mut port = firmware();
    exchange(&mut port, 0, Request::Hello, &[]);
    let write = steps(&[Step::Write { start: 0, nibbles: &[0x3], access: Access::Single }]);
    exchange(&mut port, 1, Request::Run, &[powered(), write].concat());
    let modify = steps(&[Step::Modify(Modify { start: 0, nibbles: &[0xC], access: Access::Single })]);
    let first = exchange(&mut port, 2, Request::Run, &modify);
    port.write(&[1, 2, 3, 0]).and_then(|()| port.read(&mut [0; 64], Duration::ZERO)).unwrap();
    assert_eq!(exchange(&mut port, 2, Request::Run, &modify), first);
}
