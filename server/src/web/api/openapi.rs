//! The OpenAPI document, generated from the handlers that the table of routes names.

use std::sync::{Arc, LazyLock};

use axum::{Json, extract::State};
use utoipa::openapi::{
    self, Content, InfoBuilder, Ref, ResponseBuilder, Server,
    security::{Http, HttpAuthScheme, SecurityRequirement, SecurityScheme},
};
use utoipa_axum::{router::OpenApiRouter, routes};

use super::error;
use crate::{node::Node, web::api};

fn operations() -> openapi::OpenApi {
    macro_rules! describe_api {
        ($(#[$doc:meta])* mod api {$(
            $name:ident $(($($parameter:ident),+))? $path:literal {
                $($method:ident: Api($permission:ident) => $handler:path),+ $(,)?
            }
        )+}) => {
            OpenApiRouter::<Arc<Node>>::new()$($(.routes(routes!($handler)))+)+
        };
        ($(#[$doc:meta])* mod $other:ident $entries:tt $($rest:tt)+) => {
            describe_api! { $($rest)+ }
        };
    }
    let described = app::with_route_table!(describe_api);
    described.into_openapi()
}

#[derive(utoipa::OpenApi)]
#[openapi(components(schemas(error::ProblemDetails, app::data::LinkState)))]
struct Shared;

static DOCUMENT: LazyLock<openapi::OpenApi> = LazyLock::new(|| {
    let mut document = <Shared as utoipa::OpenApi>::openapi().merge_from(operations());
    document.info = InfoBuilder::new().title("Cufflink admin API").version(env!("CARGO_PKG_VERSION")).build();
    document
        .components
        .get_or_insert_default()
        .add_security_scheme("key", SecurityScheme::Http(Http::new(HttpAuthScheme::Bearer)));
    document.security = Some(vec![SecurityRequirement::new("key", Vec::<String>::new())]);
    let content = Content::new(Some(Ref::from_schema_name("ProblemDetails")));
    let problem = ResponseBuilder::new()
        .description("A problem, as in RFC 9457")
        .content(error::CONTENT_TYPE, content)
        .build();
    for path in document.paths.paths.values_mut() {
        for operation in [&mut path.get, &mut path.post, &mut path.put, &mut path.patch, &mut path.delete]
            .into_iter()
            .flatten()
        {
            operation.responses.responses.insert("default".to_owned(), problem.clone().into());
        }
    }
    document
});

pub async fn document(State(node): State<Arc<Node>>) -> Json<openapi::OpenApi> {
    let mut document = DOCUMENT.clone();
    document.servers = Some(vec![Server::new(&node.issuer)]);
    Json(document)
}
