//! Which addresses a webhook may go to. An admin's token must not open the daemon's own network.

use std::net::{IpAddr, Ipv4Addr, Ipv6Addr};
use std::str::FromStr;

/// A range of addresses, such as `10.0.0.0/8`.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Network {
    first: IpAddr,
    prefix_length: u32,
}

/// The ranges that are not public, after IANA's registries of special-purpose addresses.
const SPECIAL: [Network; 19] = [
    v4([0, 0, 0, 0], 8),        // this host
    v4([10, 0, 0, 0], 8),       // private
    v4([100, 64, 0, 0], 10),    // a carrier's NAT
    v4([127, 0, 0, 0], 8),      // loopback
    v4([168, 63, 129, 16], 32), // Azure's services for the machine that asks
    v4([169, 254, 0, 0], 16),   // link-local, where clouds serve a machine's credentials
    v4([172, 16, 0, 0], 12),    // private
    v4([192, 0, 0, 0], 24),     // protocols' own
    v4([192, 0, 2, 0], 24),     // documentation
    v4([192, 88, 99, 0], 24),   // 6to4 relays
    v4([192, 168, 0, 0], 16),   // private
    v4([198, 18, 0, 0], 15),    // benchmarks
    v4([198, 51, 100, 0], 24),  // documentation
    v4([203, 0, 113, 0], 24),   // documentation
    v4([224, 0, 0, 0], 3),      // multicast, reserved and broadcast
    v6([0x2001, 0], 23),        // protocols' own, such as Teredo's tunnels to IPv4
    v6([0x2001, 0xdb8], 32),    // documentation
    v6([0x2002, 0], 16),        // 6to4's tunnels to IPv4
    v6([0x3fff, 0], 20),        // documentation
];
/// No IPv6 address outside this is public.
const GLOBAL_UNICAST: Network = v6([0x2000, 0], 3);
/// A gateway passes these on to the IPv4 address in their last 32 bits.
const NAT64: Network = v6([0x64, 0xff9b], 96);

const fn v4([a, b, c, d]: [u8; 4], prefix_length: u32) -> Network {
    Network { first: IpAddr::V4(Ipv4Addr::new(a, b, c, d)), prefix_length }
}

const fn v6([a, b]: [u16; 2], prefix_length: u32) -> Network {
    Network { first: IpAddr::V6(Ipv6Addr::new(a, b, 0, 0, 0, 0, 0, 0)), prefix_length }
}

/// Whether `address` is public, or in one of the networks `allowed`.
pub fn permits(allowed: &[Network], address: IpAddr) -> bool {
    let address = address.to_canonical();
    is_public(address) || allowed.iter().any(|network| network.contains(address))
}

fn is_public(address: IpAddr) -> bool {
    match address {
        IpAddr::V6(bits) if NAT64.contains(address) => {
            is_public(Ipv4Addr::from_bits(bits.to_bits() as u32).into())
        }
        IpAddr::V6(_) if !GLOBAL_UNICAST.contains(address) => false,
        _ => !SPECIAL.iter().any(|network| network.contains(address)),
    }
}

impl Network {
    fn contains(self, address: IpAddr) -> bool {
        let shared_bits = (bits(self.first) ^ bits(address)).leading_zeros();
        self.first.is_ipv4() == address.is_ipv4() && shared_bits >= self.prefix_length
    }
}

/// An address's bits, from the top down.
fn bits(address: IpAddr) -> u128 {
    match address {
        IpAddr::V4(address) => u128::from(address.to_bits()) << 96,
        IpAddr::V6(address) => address.to_bits(),
    }
}

impl FromStr for Network {
    type Err = String;

    /// An address alone is a network of one.
    fn from_str(text: &str) -> Result<Self, String> {
        let text = text.trim();
        let (address, length) = text.split_once('/').map_or((text, None), |(a, b)| (a, Some(b)));
        let first: IpAddr =
            address.parse().map_err(|_| "expected a network like 10.0.0.0/8 or fd00::/8")?;
        if first != first.to_canonical() {
            return Err(format!("write {first} as {}", first.to_canonical()));
        }
        let width = if first.is_ipv4() { 32 } else { 128 };
        let prefix_length = length.map_or(Some(width), |length| length.parse().ok());
        let prefix_length = prefix_length
            .filter(|&length| length <= width)
            .ok_or_else(|| format!("the length after the / is from 0 to {width}"))?;
        if bits(first).checked_shl(prefix_length).is_some_and(|host| host != 0) {
            return Err(format!("{first} is not the first address of a /{prefix_length} network"));
        }
        Ok(Self { first, prefix_length })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[track_caller]
    fn judge(allowed: &str, addresses: &str, expected: bool) {
        let allowed: Vec<Network> =
            allowed.split_whitespace().map(|text| text.parse().unwrap()).collect();
        for address in addresses.split_whitespace() {
            assert_eq!(permits(&allowed, address.parse().unwrap()), expected, "{address}");
        }
    }

    #[test]
    fn public_addresses_pass_in_every_form() {
        let edges = "9.255.255.255 11.0.0.0 100.63.255.255 100.128.0.0 172.15.255.255 172.32.0.0
            223.255.255.255 2001:200::1 2606:4700::1 ::ffff:11.0.0.1 64:ff9b::11.0.0.1";
        judge("", edges, true);
    }

    #[test]
    fn other_ipv4_addresses_are_refused_in_every_form() {
        let special = "0.0.0.0 0.1.2.3 10.0.0.1 100.64.0.0 100.127.255.255 127.0.0.1 127.255.0.1
            168.63.129.16 169.254.169.254 172.16.0.0 172.31.255.255 192.0.0.192 192.0.2.1 192.168.1.1
            198.19.0.1 198.51.100.1 203.0.113.1 224.0.0.1 240.0.0.1 255.255.255.255";
        for address in special.split_whitespace() {
            for form in ["", "::ffff:", "::", "::ffff:0:", "64:ff9b::", "64:ff9b:1::"] {
                judge("", &format!("{form}{address}"), false);
            }
        }
    }

    #[test]
    fn other_ipv6_addresses_are_refused() {
        let special = ":: ::1 100::1 fc00::1 fd00:ec2::254 fe80::1 fec0::1 ff02::1 2001::1
            2001:db8::1 2002:a00:1:: 3fff::1 4000::1";
        judge("", special, false);
    }

    #[test]
    fn an_allowed_network_opens_itself_and_no_more() {
        let allowed = "10.1.0.0/16 127.0.0.1 fd00::/8";
        judge(allowed, "10.1.0.0 10.1.255.255 ::ffff:10.1.0.1 127.0.0.1 fdff::1", true);
        judge(allowed, "10.0.255.255 10.2.0.0 127.0.0.2 ::1 fc00::1 64:ff9b::127.0.0.1", false);
        judge("0.0.0.0/0", "::1", false);
        judge("::/0", "10.0.0.1 ::ffff:10.0.0.1", false);
    }

    #[test]
    fn a_network_that_could_mean_two_things_is_refused() {
        for text in
            ["", "lan", "10.0.0.1/8", "10.0.0.0/33", "10.0.0.0/", "::/129", "::ffff:10.0.0.0/104"]
        {
            assert!(text.parse::<Network>().is_err(), "{text}");
        }
    }
}
