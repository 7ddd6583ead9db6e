//! The probes and serial ports on this host.

use std::path::{Path, PathBuf};

use nusb::MaybeFuture;
use probe_rs::probe::Probe;
use probe_rs::probe::list::{Accessibility, Lister};
use serde::{Deserialize, Serialize};
use serialport::SerialPortType;

use super::{RigError, Stage};

/// Names a JSON file that stands in for the host's USB devices. `segrig emulate` can write one.
pub const MOCK_VARIABLE: &str = "SEGRIG_USB_DEVICES";

const DEBUG_PROBE: (u16, u16) = (0x2E8A, 0x000C);

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Inventory {
    pub format: u32,
    #[serde(default)]
    pub probes: Vec<ProbeEntry>,
    #[serde(default)]
    pub ports: Vec<PortEntry>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct ProbeEntry {
    pub name: String,
    pub serial: String,
    /// A Raspberry Pi Debug Probe's firmware, such as `[2, 2, 3]`.
    pub version: Option<[u8; 3]>,
    pub forbidden: bool,
    /// It speaks only CMSIS-DAP v1.
    #[serde(skip_serializing_if = "std::ops::Not::not")]
    pub hid: bool,
    /// Where a virtual probe listens.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub socket: Option<PathBuf>,
}

#[derive(Clone, Debug, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct PortEntry {
    pub path: String,
    pub serial: Option<String>,
}

/// Where probes come from.
pub trait Probes {
    fn list(&self) -> Result<Vec<ProbeEntry>, RigError>;
    fn open(&self, entry: &ProbeEntry) -> Result<Probe, String>;
}

pub struct Usb;

impl Probes for Usb {
    fn list(&self) -> Result<Vec<ProbeEntry>, RigError> {
        Ok(mocked()?.map_or_else(real_probes, |inventory| inventory.probes))
    }

    fn open(&self, entry: &ProbeEntry) -> Result<Probe, String> {
        #[cfg(unix)]
        if let Some(socket) = &entry.socket {
            return segrig_emu::open_remote_probe(socket).map_err(|error| error.to_string());
        }
        // By its own serial number: given less, probe-rs would take a neighbour when this one is busy.
        let is_it = |serial: &Option<String>| serial.as_deref().unwrap_or_default() == entry.serial;
        let found = Lister::new().list_all().into_iter().find(|probe| is_it(&probe.serial_number));
        found.ok_or("it is gone")?.open().map_err(|error| format!("{:#}", anyhow::Error::from(error)))
    }
}

impl Inventory {
    pub fn take() -> Result<Self, RigError> {
        Ok(mocked()?.unwrap_or_else(|| Self { format: 1, probes: real_probes(), ports: real_ports() }))
    }

    pub fn ports_of(&self, serial: &str) -> Vec<&PortEntry> {
        self.ports
            .iter()
            .filter(|port| port.serial.as_ref().is_some_and(|own| own.eq_ignore_ascii_case(serial)))
            .collect()
    }
}

/// The path that the port of a USB device has today.
pub fn port_path(serial: &str) -> Result<String, RigError> {
    let inventory = mocked()?.unwrap_or_else(|| Inventory { ports: real_ports(), ..Inventory::default() });
    match inventory.ports_of(serial)[..] {
        [port] => Ok(port.path.clone()),
        [] => Err(RigError::new(
            Stage::Port,
            format_args!("no serial port belongs to a USB device with the serial number {serial}"),
            "plug it in; `segrig rigs` lists what is there",
        )),
        _ => Err(RigError::new(
            Stage::Port,
            format_args!("several serial ports have the USB serial number {serial}"),
            "name the port by a path under /dev/serial/by-path",
        )),
    }
}

/// The vendor, product and release of every USB device. Their names are left out: some hold their owner's.
pub fn device_ids() -> Result<Vec<String>, RigError> {
    if mocked()?.is_some() {
        return Ok(Vec::new());
    }
    let devices = nusb::list_devices().wait().map_err(|error| {
        RigError::new(
            Stage::Host,
            format_args!("cannot list the USB devices ({error})"),
            "give this host access to USB",
        )
    })?;
    let id = |device: nusb::DeviceInfo| {
        format!(
            "{:04x}:{:04x} release {:04x}",
            device.vendor_id(),
            device.product_id(),
            device.device_version()
        )
    };
    Ok(devices.map(id).collect())
}

fn mocked() -> Result<Option<Inventory>, RigError> {
    let Some(path) = std::env::var_os(MOCK_VARIABLE).filter(|path| !path.is_empty()) else { return Ok(None) };
    let read = || -> anyhow::Result<Inventory> {
        let inventory: Inventory = serde_json::from_str(&crate::fixtures::read_text(Path::new(&path))?)?;
        anyhow::ensure!(
            inventory.format == 1,
            "it is format {}, and this segrig reads format 1",
            inventory.format
        );
        Ok(inventory)
    };
    read().map(Some).map_err(|error| {
        let cause = format_args!("{MOCK_VARIABLE} names no usable list of devices ({error:#})");
        RigError::new(Stage::Host, cause, "unset it, or start `segrig emulate --usb-devices FILE` first")
    })
}

fn real_probes() -> Vec<ProbeEntry> {
    let devices: Vec<_> = nusb::list_devices().wait().into_iter().flatten().collect();
    let version = |serial: Option<&str>| {
        let is_it = |device: &&nusb::DeviceInfo| (device.vendor_id(), device.product_id()) == DEBUG_PROBE;
        let bcd =
            devices.iter().filter(is_it).find(|device| device.serial_number() == serial)?.device_version();
        Some([bcd >> 8, bcd >> 4 & 0xF, bcd & 0xF].map(|part| part as u8))
    };
    let entry = |item: probe_rs::probe::list::ProbeListItem| ProbeEntry {
        version: version(item.info.serial_number.as_deref()),
        name: item.info.identifier,
        serial: item.info.serial_number.unwrap_or_default(),
        forbidden: item.accessibility == Accessibility::PermissionDenied,
        hid: item.info.is_hid_interface,
        socket: None,
    };
    Lister::new().list_all_with_access().into_iter().map(entry).collect()
}

fn real_ports() -> Vec<PortEntry> {
    ports_if_listable(Path::new("/sys/class/tty"), || serialport::available_ports().unwrap_or_default())
}

/// On Linux serialport's scan panics where sysfs has no tty class, as in some containers.
fn ports_if_listable(
    tty_class: &Path,
    scan: impl FnOnce() -> Vec<serialport::SerialPortInfo>,
) -> Vec<PortEntry> {
    if cfg!(target_os = "linux") && std::fs::read_dir(tty_class).is_err() {
        return Vec::new();
    }
    let entry = |port: serialport::SerialPortInfo| match port.port_type {
        // macOS lists each port twice, and the /dev/tty one waits for a carrier.
        SerialPortType::UsbPort(usb) if !port.port_name.starts_with("/dev/tty.") => {
            Some(PortEntry { path: port.port_name, serial: usb.serial_number })
        }
        _ => None,
    };
    scan().into_iter().filter_map(entry).collect()
}

#[cfg(all(test, target_os = "linux"))]
mod tests {
    #[test]
    fn ports_are_not_scanned_where_sysfs_has_no_tty_class() {
        let empty = tempfile::tempdir().unwrap();
        assert!(super::ports_if_listable(&empty.path().join("tty"), || panic!("scanned")).is_empty());
    }
}
