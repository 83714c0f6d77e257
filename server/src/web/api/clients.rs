use app::{
    data::{
        Client, ClientFilter, ClientInput, ClientWithSecret, EditedClient, Listing, Paging, Resource,
        SecretRotation,
    },
    routes::api,
};
use axum::Json;

use super::{
    Answer, Created, Done, created, done,
    extract::{Filter, Id, Input},
};
use crate::{base::id::ClientId, manage::Manager};

/// List clients
#[utoipa::path(
    get,
    path = api::Clients::ROUTE.path,
    params(ClientFilter, Paging),
    responses((status = 200, body = Listing<Client>)),
)]
pub async fn list_clients(
    manager: Manager,
    Filter(filter): Filter<ClientFilter>,
    Filter(paging): Filter<Paging>,
) -> Answer<Listing<Client>> {
    Ok(Json(manager.clients(&filter, &paging).await?))
}

/// Create a client
#[utoipa::path(
    post,
    path = api::Clients::ROUTE.path,
    request_body = ClientInput,
    responses((status = 201, body = ClientWithSecret)),
)]
pub async fn create_client(manager: Manager, Input(input): Input<ClientInput>) -> Created<ClientWithSecret> {
    created(manager.create_client(&input).await?)
}

/// Get a client
#[utoipa::path(
    get,
    path = api::Client::ROUTE.path,
    params(("id" = String, Path)),
    responses((status = 200, body = Client)),
)]
pub async fn get_client(manager: Manager, Id(id): Id<ClientId>) -> Answer<Client> {
    Ok(Json(manager.client(&id).await?))
}

/// Edit, disable or enable a client
#[utoipa::path(
    patch,
    path = api::Client::ROUTE.path,
    params(("id" = String, Path)),
    request_body = ClientInput,
    responses((status = 200, body = EditedClient)),
)]
pub async fn edit_client(
    manager: Manager,
    Id(id): Id<ClientId>,
    Input(input): Input<ClientInput>,
) -> Answer<EditedClient> {
    Ok(Json(manager.edit_client(&id, &input).await?))
}

/// Delete a client, and end its links
#[utoipa::path(
    delete,
    path = api::Client::ROUTE.path,
    params(("id" = String, Path)),
    responses((status = 204)),
)]
pub async fn delete_client(manager: Manager, Id(id): Id<ClientId>) -> Done {
    done(manager.delete_client(&id).await?)
}

/// Give a client a new secret, with an overlap in which the old one works too
#[utoipa::path(
    post,
    path = api::ClientSecret::ROUTE.path,
    params(("id" = String, Path)),
    request_body = SecretRotation,
    responses((status = 200, body = ClientWithSecret)),
)]
pub async fn rotate_secret(
    manager: Manager,
    Id(id): Id<ClientId>,
    Input(rotation): Input<SecretRotation>,
) -> Answer<ClientWithSecret> {
    Ok(Json(manager.rotate_secret(&id, &rotation).await?))
}

/// End the overlap
#[utoipa::path(
    delete,
    path = api::OldClientSecret::ROUTE.path,
    params(("id" = String, Path)),
    responses((status = 204)),
)]
pub async fn retire_old_secret(manager: Manager, Id(id): Id<ClientId>) -> Done {
    done(manager.retire_old_secret(&id).await?)
}

/// List resources, each with the document that it should publish
#[utoipa::path(get, path = api::Resources::ROUTE.path, responses((status = 200, body = Listing<Resource>)))]
pub async fn list_resources(manager: Manager) -> Answer<Listing<Resource>> {
    Ok(Json(Listing::whole(manager.resources().await?)))
}
