//! Telling which kind of part is in the socket, by the size of its RAM.

use std::time::Duration;

use segrig_link::{Access, PartSetup, Read, Setup, Step};

use super::Instrument;
use crate::rig::RigError;

/// Every known part with READ has six address bits.
const ADDRESSES: u8 = 64;
/// Their RAMs grow by this many addresses.
const STEP: usize = 16;

impl Instrument {
    /// How many addresses from 0 the chip has, whatever its chip file says. None unless all of them work and
    /// none after them does. It overwrites the RAM.
    pub fn ram_size(&mut self) -> Result<Option<u8>, RigError> {
        let own = self.chip().setup();
        if own.address_bits != 6 {
            return Ok(None);
        }
        self.use_part(PartSetup { first_address: 0, nibbles: ADDRESSES, ..own });
        let mut works = [true; ADDRESSES as usize];
        for mask in [0x0, 0xF] {
            let image = Vec::from_iter((0..ADDRESSES).map(|address| (address + address / 16) & 0xF ^ mask));
            let (access, busy) = (Access::Single, Duration::from_millis(20));
            // An address past the end may stand for a lower one, so the lowest are written last.
            for (block, nibbles) in image.chunks(STEP).enumerate().rev() {
                self.queue.push(Step::Write { start: (block * STEP) as u8, nibbles, access }, busy);
            }
            let seen = self.queue.answer(Read { start: 0, count: ADDRESSES, access }, busy)?;
            works
                .iter_mut()
                .zip(seen.iter().zip(&image))
                .for_each(|(works, (seen, sent))| *works &= seen == sent);
        }
        self.use_part(own);
        let size = works.iter().take_while(|&&works| works).count();
        Ok((!works[size..].contains(&true)).then_some(size as u8))
    }

    fn use_part(&mut self, part: PartSetup) {
        self.queue.push(Step::Setup(Setup { part, ..self.file().setup() }), Duration::ZERO);
        self.queue.append(Step::SampleBeforeRise(self.samples_before_rise), Duration::ZERO);
    }
}
