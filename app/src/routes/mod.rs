//! A type for each route, made from the [table](crate::with_route_table). Links and redirects are written
//! with these, as in `admin::User(&user.id)`, so one to a route that does not exist does not compile.

mod href;
mod table;
#[cfg(test)]
mod tests;

pub use href::Href;

use crate::data::{Permission, Role};

/// The admin API's paths start with this.
pub const API_BASE: &str = "/api/v1";

#[derive(Clone, Copy, Debug, PartialEq, Eq, strum::IntoStaticStr)]
#[strum(serialize_all = "UPPERCASE")]
pub enum Method {
    /// Also serves HEAD.
    Get,
    Post,
    Put,
    Patch,
    Delete,
    Any,
}

/// Who may use a route. The server puts the matching guard in front of its handler.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Access {
    /// Anyone. No cookie is read or set.
    Public,
    /// Whoever has the credentials or the token that the endpoint's RFC asks for, which it checks itself.
    Protocol,
    /// Any browser, with its CSRF token for anything but GET.
    Visitor,
    /// A browser that is signed in.
    User,
    /// A browser in which an operator is signed in.
    Operator(Permission),
    /// An API key, or an operator's session with its CSRF token in a header.
    Api(Permission),
    /// An API key, which is recognised even while the database is down.
    Key(Permission),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Trait {
    /// Typed into a client's console, so a request with the wrong method is recorded as an attempt.
    OAuthEndpoint,
    /// An agent that runs in a browser calls it from its own origin.
    CrossOrigin,
    /// Called for every use of a link. It skips axum's router, and its successes are logged at debug level.
    Busy,
    /// Called by monitoring, so its successes are logged at debug level.
    Polled,
    /// Takes a file.
    Upload,
}

/// An entry of the table.
#[derive(Debug, PartialEq, Eq)]
pub struct Route {
    /// With `{name}` for each parameter.
    pub path: &'static str,
    pub traits: &'static [Trait],
    pub methods: &'static [(Method, Access)],
}

impl Route {
    pub fn is(&self, wanted: Trait) -> bool {
        self.traits.contains(&wanted)
    }

    pub fn access(&self, wanted: Method) -> Option<Access> {
        self.methods.iter().find(|(method, _)| *method == wanted).map(|(_, access)| *access)
    }

    /// Whether the dashboard should offer it to an operator.
    pub fn is_open_to(&self, role: Role, method: Method) -> bool {
        self.access(method).is_some_and(|access| match access {
            Access::Operator(permission) | Access::Api(permission) | Access::Key(permission) => {
                role.may(permission)
            }
            Access::Public | Access::Protocol | Access::Visitor | Access::User => true,
        })
    }

    /// The first segment of its path, as in `/admin`.
    pub fn section(&self) -> &'static str {
        section_of(self.path)
    }

    fn matches(&self, path: &str) -> bool {
        let mut segments = path.split('/');
        let all_fit = self.path.split('/').all(|expected| {
            segments
                .next()
                .is_some_and(|sent| sent == expected || (is_parameter(expected) && !sent.is_empty()))
        });
        all_fit && segments.next().is_none()
    }

    /// The route that serves a path. As in axum, a fixed segment wins over a parameter.
    pub fn at(path: &str) -> Option<&'static Self> {
        let matching = ALL.iter().copied().filter(|route| route.matches(path));
        matching.min_by_key(|route| route.path.split('/').filter(|segment| is_parameter(segment)).count())
    }
}

fn is_parameter(segment: &str) -> bool {
    segment.starts_with('{')
}

/// The first segment of a path, with its slash.
pub fn section_of(path: &str) -> &str {
    path.match_indices('/').nth(1).map_or(path, |(end, _)| &path[..end])
}

macro_rules! parameter_type {
    ($parameter:ident, $lifetime:lifetime) => { &$lifetime str };
}

macro_rules! route_type {
    ($name:ident $path:literal $route:expr) => {
        #[doc = concat!("`", $path, "`")]
        #[derive(Clone, Copy)]
        pub struct $name;

        impl $name {
            pub const ROUTE: &'static Route = $route;

            pub fn href(self) -> Href {
                Href::new(Self::ROUTE, $path.to_owned())
            }
        }

        impl From<$name> for Href {
            fn from(route: $name) -> Self {
                route.href()
            }
        }
    };
    ($name:ident($($parameter:ident),+) $path:literal $route:expr) => {
        #[doc = concat!("`", $path, "`")]
        #[derive(Clone, Copy)]
        pub struct $name<'a>($(pub parameter_type!($parameter, 'a)),+);

        impl $name<'_> {
            pub const ROUTE: &'static Route = $route;

            pub fn href(self) -> Href {
                let Self($($parameter),+) = self;
                Href::new(Self::ROUTE, format!($path, $($parameter = super::href::escape($parameter)),+))
            }
        }

        impl From<$name<'_>> for Href {
            fn from(route: $name<'_>) -> Self {
                route.href()
            }
        }
    };
}

macro_rules! route_types {
    ($(
        $(#[$doc:meta])*
        mod $module:ident {$(
            $name:ident $(($($parameter:ident),+))? $path:literal $([$($trait:ident),+])? {
                $($method:ident: $access:ident $(($permission:ident))? => $handler:path),+ $(,)?
            }
        )+}
    )+) => {
        $(
            $(#[$doc])*
            pub mod $module {
                use super::{Href, Route};

                $(route_type!($name $(($($parameter),+))? $path &Route {
                    path: $path,
                    traits: &[$($(super::Trait::$trait),+)?],
                    methods: &[$(
                        (super::Method::$method, super::Access::$access $((super::Permission::$permission))?)
                    ),+],
                });)+
            }
        )+

        /// In the order of the table.
        pub const ALL: &[&Route] = &[$($($module::$name::ROUTE),+),+];
    };
}

crate::with_route_table!(route_types);
