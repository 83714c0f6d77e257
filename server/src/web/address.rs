//! Which address a request comes from.

use std::net::{IpAddr, Ipv4Addr, SocketAddr};

use axum::http::request::Parts;

use crate::settings::Network;

/// The other end of the connection.
#[derive(Clone, Copy)]
pub struct Peer(pub IpAddr);

pub fn of(request: &Parts, proxies: &[Network]) -> IpAddr {
    let peer = request.extensions.get::<Peer>().map_or(Ipv4Addr::UNSPECIFIED.into(), |peer| peer.0);
    let headers = request.headers.get_all("x-forwarded-for");
    behind(peer, headers.iter().flat_map(|header| header.to_str().unwrap_or_default().split(',')), proxies)
}

/// Each proxy appends whom it heard from, so the list is believed from its end for as long as it names our proxies.
fn behind<'a>(
    peer: IpAddr,
    forwarded: impl DoubleEndedIterator<Item = &'a str>,
    proxies: &[Network],
) -> IpAddr {
    let parse = |hop: &str| {
        hop.parse::<IpAddr>().or_else(|_| hop.parse::<SocketAddr>().map(|socket| socket.ip())).ok()
    };
    let mut address = peer;
    for hop in forwarded.rev().map_while(|hop| parse(hop.trim())) {
        if !proxies.iter().any(|proxy| proxy.0.contains(&address)) {
            break;
        }
        address = hop.to_canonical();
    }
    address
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;

    use super::*;

    proptest! {
        #![proptest_config(crate::seeded())]

        #[test]
        fn a_client_cannot_choose_its_address(forged in "(127.0.0.1|192.0.2.9|::1|,| |x){0,6}", last_byte: u8) {
            let (proxies, client) = (["127.0.0.0/8".parse().unwrap()], IpAddr::from([198, 51, 100, last_byte]));
            let through_proxies = format!("{forged}, {client}, 127.0.0.2");
            prop_assert_eq!(behind([127, 0, 0, 1].into(), through_proxies.split(','), &proxies), client);
            prop_assert_eq!(behind(client, forged.split(','), &proxies), client);
        }
    }
}
