//! Naming opens and shorts from two traces of a checkerboard.

use crate::fixtures::{LcdMap, LcdPin};
use crate::instrument::lcd::ComOrder;

/// A sound pin overpowers either pull at both rails, and an open one follows the pull.
///
/// `pulled_down` is at 1/2 bias. `pulled_up` is at 1/3 bias, where a COM pin at ground leaves the others at
/// 2/3 of VLCD, which with the pull is a sure high. So two COM pins that are never apart are joined.
pub fn name(map: &LcdMap, pulled_down: &[u32], pulled_up: &[u32], order: Option<ComOrder>) -> Vec<String> {
    let is_ever = |states: &[u32], gpio: u8, level| states.iter().any(|state| state >> gpio & 1 == level);
    let (mut faults, mut moving_coms) = (Vec::new(), Vec::new());
    for (&pin, &gpio) in map {
        let [down, up] =
            [pulled_down, pulled_up].map(|states| [0, 1].map(|level| is_ever(states, gpio, level)));
        match (down, up) {
            ([true, true], [true, true]) if matches!(pin, LcdPin::Com(_)) => moving_coms.push((pin, gpio)),
            ([true, true], [true, true]) => {}
            ([true, false], [false, true]) => faults.push(format!("{pin} does not reach GPIO {gpio} (open)")),
            _ => faults.push(format!("{pin} on GPIO {gpio} stands still (shorted to another pin)")),
        }
    }
    let is_ever_below =
        |low: u8, high: u8| pulled_up.iter().any(|state| state >> low & 1 == 0 && state >> high & 1 == 1);
    for (index, &(pin, gpio)) in moving_coms.iter().enumerate() {
        for &(other, its_gpio) in &moving_coms[index + 1..] {
            if !is_ever_below(gpio, its_gpio) || !is_ever_below(its_gpio, gpio) {
                faults.push(format!("{pin} and {other} are shorted"));
            }
        }
    }
    if let Some(order) = order.filter(|&order| order != ComOrder::InTurn && faults.is_empty()) {
        faults.push(format!("the COM pins are {order} (crossed, or shorted to another pin)"));
    }
    faults
}

#[cfg(test)]
mod tests {
    use rstest::rstest;

    use super::*;

    #[rstest]
    #[case(&[0b001, 0b110], &[0b010, 0b101], "")]
    #[case(&[0b001, 0b010], &[0b110, 0b101], "SEG7 does not reach GPIO 2 (open)")]
    #[case(&[0b101, 0b110], &[0b110, 0b101], "SEG7 on GPIO 2 stands still (shorted to another pin)")]
    #[case(&[0b011, 0b100], &[0b011, 0b100], "COM0 and COM1 are shorted")]
    #[case::though_their_thresholds_differ(&[0b011, 0b100], &[0b011, 0b101, 0b100], "COM0 and COM1 are shorted")]
    fn each_fault_is_named(#[case] down: &[u32], #[case] up: &[u32], #[case] named: &str) {
        let map = [(LcdPin::Com(0), 0), (LcdPin::Com(1), 1), (LcdPin::Seg(7), 2)].into();
        assert_eq!(name(&map, down, up, Some(ComOrder::InTurn)).join("; "), named);
    }
}
