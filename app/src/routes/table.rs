//! Every route that Cufflink serves.
//!
//! An entry is a type's name with its parameters, the path, any [`Trait`](super::Trait)s, and for each method
//! who may use it ([`Access`](super::Access)) and its handler in the server's `web` module.

/// Hands the table to another macro. This crate makes the types from it, and the server its router.
#[macro_export]
macro_rules! with_route_table {
    ($consumer:ident) => {
        $consumer! {
            /// What clients and the service's API call.
            mod oauth {
                Authorize "/auth" [OAuthEndpoint] {
                    Get: Visitor => pages::link::authorize,
                    Post: Public => oauth::authorize_post::redirect,
                }
                Token "/token" [OAuthEndpoint, CrossOrigin, Busy] {
                    Post: Protocol => oauth::form_endpoints::token,
                }
                Userinfo "/userinfo" [OAuthEndpoint, CrossOrigin, Busy] {
                    Get: Protocol => oauth::bearer::userinfo,
                    Post: Protocol => oauth::bearer::userinfo,
                }
                Introspect "/introspect" [OAuthEndpoint, Busy] {
                    Post: Protocol => oauth::form_endpoints::introspect,
                }
                Check "/check" [OAuthEndpoint, Busy] { Any: Protocol => oauth::bearer::check }
                Revoke "/revoke" [OAuthEndpoint, CrossOrigin] {
                    Post: Protocol => oauth::form_endpoints::revoke,
                }
                Register "/register" [OAuthEndpoint, CrossOrigin] {
                    Post: Public => oauth::register::register,
                }
                DeviceAuthorization "/device_authorization" [OAuthEndpoint, CrossOrigin] {
                    Post: Protocol => oauth::form_endpoints::authorize_device,
                }
            }

            /// Documents that clients and platforms discover.
            mod well_known {
                AuthorizationServer "/.well-known/oauth-authorization-server" [CrossOrigin] {
                    Get: Public => oauth::well_known::authorization_server,
                }
                OpenIdProvider "/.well-known/openid-configuration" [CrossOrigin] {
                    Get: Public => oauth::well_known::openid_provider,
                }
                Risc "/.well-known/risc-configuration" [CrossOrigin] {
                    Get: Public => oauth::well_known::risc_configuration,
                }
                Keys "/.well-known/jwks.json" [CrossOrigin] { Get: Public => oauth::well_known::keys }
                AppleAssociation "/.well-known/apple-app-site-association" [CrossOrigin] {
                    Get: Public => oauth::well_known::apple_association,
                }
                AndroidLinks "/.well-known/assetlinks.json" [CrossOrigin] {
                    Get: Public => oauth::well_known::android_links,
                }
            }

            /// What pages load.
            mod file {
                Asset(name) "/assets/{name}" { Get: Public => assets::file }
                Logo(fingerprint) "/logo/{fingerprint}" { Get: Public => assets::logo }
            }

            /// What monitoring asks for.
            mod monitoring {
                Health "/healthz" [Polled] { Get: Public => metrics::health }
                Readiness "/readyz" [Polled] { Get: Public => metrics::readiness }
                Metrics "/metrics" [Polled] { Get: Key(CheckTokens) => metrics::export }
            }

            /// The pages that end users see.
            mod page {
                Home "/" { Get: Visitor => pages::home }
                Attempt(id) "/link/{id}" { Get: Visitor => pages::link::resume }
                Consent(id) "/link/{id}/consent" { Post: Visitor => pages::link::agree }
                Cancel(id) "/link/{id}/cancel" {
                    Get: Visitor => pages::link::cancel_from_login_page,
                    Post: Visitor => pages::link::cancel,
                }
                Device "/device" {
                    Get: Visitor => pages::device::page,
                    Post: Visitor => pages::device::submit,
                }
                DeviceLinked "/device/linked" { Get: Visitor => pages::device::linked }
                DeviceCancelled "/device/cancelled" { Get: Visitor => pages::device::cancelled }
                SignIn "/sign-in" {
                    Get: Visitor => pages::sign_in::page,
                    Post: Visitor => pages::sign_in::submit,
                }
                SecondFactor "/sign-in/code" {
                    Get: Visitor => pages::second_factor::ask,
                    Post: Visitor => pages::second_factor::answer,
                }
                SignInWith(provider) "/sign-in/with/{provider}" { Post: Visitor => pages::provider::leave }
                ProviderCallback "/sign-in/callback" {
                    Get: Visitor => pages::provider::come_back,
                    Post: Public => pages::form_post::redirect,
                }
                HandoffReturn "/sign-in/handoff" { Get: Visitor => pages::handoff::come_back }
                SignUp "/sign-up" {
                    Get: Visitor => pages::sign_up::page,
                    Post: Visitor => pages::sign_up::submit,
                }
                Setup "/setup" {
                    Get: Visitor => pages::sign_up::setup_page,
                    Post: Visitor => pages::sign_up::set_up,
                }
                Chooser "/accounts" {
                    Get: Visitor => pages::chooser::page,
                    Post: Visitor => pages::chooser::choose,
                }
                SignOut "/sign-out" { Post: Visitor => pages::chooser::sign_out }
                Forgot "/forgot" {
                    Get: Visitor => pages::mailed::forgot_page,
                    Post: Visitor => pages::mailed::forgot,
                }
                Reset "/reset" {
                    Get: Visitor => pages::reset::page,
                    Post: Visitor => pages::reset::submit,
                }
                Verify "/verify" {
                    Get: Visitor => pages::mailed::verify_page,
                    Post: Visitor => pages::mailed::verify,
                }
                SendVerification "/verify/send" { Post: Visitor => pages::mailed::send_verification }
                Account "/account" { Get: User => pages::account::page }
                Unlink(id) "/account/links/{id}/unlink" {
                    Get: User => pages::account::confirm_unlink,
                    Post: User => pages::account::unlink,
                }
                RemoveIdentity "/account/identities/remove" { Post: User => pages::account::remove_identity }
                Email "/account/email" {
                    Get: User => pages::address::page,
                    Post: User => pages::address::submit,
                }
                SignOutEverywhere "/account/sign-out-everywhere" {
                    Post: User => pages::account::sign_out_everywhere,
                }
                Password "/account/password" {
                    Get: User => pages::account::password_page,
                    Post: User => pages::account::change_password,
                }
                TwoStep "/account/two-step" {
                    Get: User => pages::second_factor::page,
                    Post: User => pages::second_factor::turn_on,
                }
                TwoStepOff "/account/two-step/off" { Post: User => pages::second_factor::turn_off }
            }

            /// The dashboard.
            mod admin {
                Overview "/admin" { Get: Operator(HelpUsers) => admin::activity::overview }
                GoLive "/admin/go-live" { Get: Operator(Administer) => admin::activity::go_live }
                Search "/admin/search" { Get: Operator(HelpUsers) => admin::activity::search }
                Attempts "/admin/attempts" { Get: Operator(HelpUsers) => admin::activity::attempts }
                Attempt(id) "/admin/attempts/{id}" { Get: Operator(HelpUsers) => admin::activity::attempt }
                Audit "/admin/audit" { Get: Operator(Administer) => admin::activity::audit }
                RefuseHeld "/admin/refuse" {
                    Get: Operator(Administer) => admin::holds::confirm_refuse,
                    Post: Operator(Administer) => admin::holds::refuse,
                }
                LatestActivity "/admin/islands/activity" {
                    Get: Operator(HelpUsers) => admin::islands::server_function,
                }
                Suggestions "/admin/islands/suggestions" {
                    Get: Operator(HelpUsers) => admin::islands::server_function,
                }

                Playground "/admin/playground" {
                    Get: Operator(Administer) => admin::playground::page,
                    Post: Operator(Administer) => admin::playground::start,
                }
                PlaygroundCallback "/admin/playground/callback" {
                    Get: Operator(Administer) => admin::playground::callback,
                    Post: Operator(Administer) => admin::playground::pasted_callback,
                }
                PlaygroundRevoke "/admin/playground/revoke" {
                    Post: Operator(Administer) => admin::playground::revoke,
                }

                Clients "/admin/clients" { Get: Operator(Administer) => admin::clients::list }
                ChooseProfile "/admin/new-client" {
                    Get: Operator(Administer) => admin::clients::choose_profile,
                }
                NewClient(profile) "/admin/new-client/{profile}" {
                    Get: Operator(Administer) => admin::clients::wizard,
                    Post: Operator(Administer) => admin::clients::create,
                }
                Client(id) "/admin/clients/{id}" {
                    Get: Operator(Administer) => admin::clients::show,
                    Post: Operator(Administer) => admin::clients::edit,
                }
                DeleteClient(id) "/admin/clients/{id}/delete" {
                    Get: Operator(Administer) => admin::clients::confirm_delete,
                    Post: Operator(Administer) => admin::clients::delete,
                }
                EnableClient(id) "/admin/clients/{id}/enable" {
                    Post: Operator(Administer) => admin::clients::enable,
                }
                DisableClient(id) "/admin/clients/{id}/disable" {
                    Post: Operator(Administer) => admin::clients::disable,
                }
                RotateSecret(id) "/admin/clients/{id}/rotate" {
                    Post: Operator(Administer) => admin::clients::rotate_secret,
                }
                RetireSecret(id) "/admin/clients/{id}/retire" {
                    Post: Operator(Administer) => admin::clients::retire_secret,
                }
                ClientProfile(id) "/admin/clients/{id}/profile" {
                    Post: Operator(Administer) => admin::clients::change_profile,
                }
                MoveLinks(id) "/admin/clients/{id}/move-links" {
                    Post: Operator(Administer) => admin::clients::move_links,
                }

                Links "/admin/links" { Get: Operator(HelpUsers) => admin::links::list }
                FindLink "/admin/links/find" { Post: Operator(HelpUsers) => admin::links::find }
                Link(id) "/admin/links/{id}" { Get: Operator(HelpUsers) => admin::links::show }
                Revoke "/admin/revoke" {
                    Get: Operator(HelpUsers) => admin::links::confirm_revoke,
                    Post: Operator(HelpUsers) => admin::links::revoke,
                }

                Users "/admin/users" { Get: Operator(HelpUsers) => admin::users::list }
                NewUser "/admin/new-user" {
                    Get: Operator(ManageUsers) => admin::users::new,
                    Post: Operator(ManageUsers) => admin::users::create,
                }
                User(id) "/admin/users/{id}" {
                    Get: Operator(HelpUsers) => admin::users::show,
                    Post: Operator(ManageUsers) => admin::users::edit,
                }
                DeleteUser(id) "/admin/users/{id}/delete" {
                    Get: Operator(ManageUsers) => admin::users::confirm_delete,
                    Post: Operator(ManageUsers) => admin::users::delete,
                }
                EnableUser(id) "/admin/users/{id}/enable" {
                    Post: Operator(ManageUsers) => admin::users::enable,
                }
                DisableUser(id) "/admin/users/{id}/disable" {
                    Post: Operator(ManageUsers) => admin::users::disable,
                }
                EndSessions(id) "/admin/users/{id}/sign-out" {
                    Post: Operator(ManageUsers) => admin::users::end_sessions,
                }
                ResetLink(id) "/admin/users/{id}/reset-link" {
                    Post: Operator(HelpUsers) => admin::users::issue_reset_link,
                }
                ResetSecondFactor(id) "/admin/users/{id}/reset-second-factor" {
                    Post: Operator(ManageUsers) => admin::users::reset_second_factor,
                }
                JoinIdentity(id) "/admin/users/{id}/join-identity" {
                    Get: Operator(ManageUsers) => admin::users::confirm_join,
                    Post: Operator(ManageUsers) => admin::users::join_identity,
                }
                RemoveIdentity(id) "/admin/users/{id}/remove-identity" {
                    Post: Operator(ManageUsers) => admin::users::remove_identity,
                }

                Branding "/admin/branding" {
                    Get: Operator(Administer) => admin::branding::page,
                    Post: Operator(Administer) => admin::branding::save,
                }
                Logo "/admin/branding/logo" [Upload] {
                    Post: Operator(Administer) => admin::branding::upload_logo,
                }
                DeleteLogo "/admin/branding/logo/delete" {
                    Post: Operator(Administer) => admin::branding::delete_logo,
                }
                Preview "/admin/preview" {
                    Get: Operator(Administer) => admin::branding::preview,
                    Post: Operator(Administer) => admin::branding::preview,
                }
                Scopes "/admin/scopes" {
                    Get: Operator(Administer) => admin::branding::scopes,
                    Post: Operator(Administer) => admin::branding::save_scope,
                }
                DeleteScope(name) "/admin/scopes/{name}/delete" {
                    Post: Operator(Administer) => admin::branding::delete_scope,
                }

                Webhooks "/admin/webhooks" {
                    Get: Operator(Administer) => admin::integration::webhooks,
                    Post: Operator(Administer) => admin::integration::create_webhook,
                }
                DeleteWebhook(id) "/admin/webhooks/{id}/delete" {
                    Get: Operator(Administer) => admin::integration::confirm_delete_webhook,
                    Post: Operator(Administer) => admin::integration::delete_webhook,
                }
                EnableWebhook(id) "/admin/webhooks/{id}/enable" {
                    Post: Operator(Administer) => admin::integration::enable_webhook,
                }
                Deliveries "/admin/deliveries" { Get: Operator(Administer) => admin::integration::deliveries }
                RetryDelivery(id) "/admin/deliveries/{id}/retry" {
                    Post: Operator(Administer) => admin::integration::retry,
                }
                Keys "/admin/keys" {
                    Get: Operator(Administer) => admin::integration::keys,
                    Post: Operator(Administer) => admin::integration::create_key,
                }
                DeleteKey(id) "/admin/keys/{id}/delete" {
                    Get: Operator(Administer) => admin::integration::confirm_delete_key,
                    Post: Operator(Administer) => admin::integration::delete_key,
                }
                SigningKeys "/admin/signing-keys" {
                    Post: Operator(Administer) => admin::integration::rotate_signing_key,
                }
            }

            /// The admin API's description of itself.
            mod openapi {
                Document "/api/v1/openapi.json" { Get: Public => api::openapi::document }
            }

            /// The admin API. Each handler here is in its OpenAPI document.
            mod api {
                Clients "/api/v1/clients" {
                    Get: Api(Administer) => api::clients::list_clients,
                    Post: Api(Administer) => api::clients::create_client,
                }
                Client(id) "/api/v1/clients/{id}" {
                    Get: Api(Administer) => api::clients::get_client,
                    Patch: Api(Administer) => api::clients::edit_client,
                    Delete: Api(Administer) => api::clients::delete_client,
                }
                ClientSecret(id) "/api/v1/clients/{id}/secret" {
                    Post: Api(Administer) => api::clients::rotate_secret,
                }
                OldClientSecret(id) "/api/v1/clients/{id}/old-secret" {
                    Delete: Api(Administer) => api::clients::retire_old_secret,
                }
                Resources "/api/v1/resources" { Get: Api(Administer) => api::clients::list_resources }

                Users "/api/v1/users" {
                    Get: Api(ListUsers) => api::users::list_users,
                    Post: Api(ManageUsers) => api::users::create_user,
                }
                User(id) "/api/v1/users/{id}" {
                    Get: Api(ManageUsers) => api::users::get_user,
                    Put: Api(ManageUsers) => api::users::put_user,
                    Patch: Api(ManageUsers) => api::users::edit_user,
                    Delete: Api(ManageUsers) => api::users::delete_user,
                }
                Sessions(id) "/api/v1/users/{id}/sessions" {
                    Delete: Api(ManageUsers) => api::users::end_sessions,
                }
                ResetLink(id) "/api/v1/users/{id}/reset-link" {
                    Post: Api(ManageUsers) => api::users::issue_reset_link,
                }
                SecondFactor(id) "/api/v1/users/{id}/second-factor" {
                    Delete: Api(ManageUsers) => api::users::reset_second_factor,
                }
                Identity(id, provider) "/api/v1/users/{id}/identities/{provider}" {
                    Put: Api(ManageUsers) => api::users::join_identity,
                    Delete: Api(ManageUsers) => api::users::remove_identity,
                }
                AcceptHandoff "/api/v1/handoffs/accept" {
                    Post: Api(ManageUsers) => api::users::accept_handoff,
                }

                Links "/api/v1/links" { Get: Api(ListUsers) => api::links::list_links }
                Link(id) "/api/v1/links/{id}" {
                    Get: Api(ManageUsers) => api::links::get_link,
                    Delete: Api(ManageUsers) => api::links::revoke_link,
                }
                FindLink "/api/v1/links/find" { Post: Api(ManageUsers) => api::links::find_link }
                Unlinked "/api/v1/links/unlinked" { Post: Api(ManageUsers) => api::links::note_unlinked }
                CountLinks "/api/v1/links/count" { Get: Api(ManageUsers) => api::links::count_links }
                RevokeLinks "/api/v1/links/revoke" { Post: Api(ManageUsers) => api::links::revoke_links }
                LinkedSignIn "/api/v1/linked-sign-in" { Post: Api(ManageUsers) => api::links::linked_sign_in }
                AppFlipCodes "/api/v1/app-flip/codes" {
                    Post: Api(ManageUsers) => api::links::issue_app_flip_code,
                }

                Overview "/api/v1/overview" { Get: Api(Administer) => api::activity::get_overview }
                RefuseHeld "/api/v1/holds/refuse" { Post: Api(Administer) => api::activity::refuse_held }
                Preflight "/api/v1/preflight" { Get: Api(Administer) => api::activity::get_preflight }
                Attempts "/api/v1/attempts" { Get: Api(HelpUsers) => api::activity::list_attempts }
                Attempt(id) "/api/v1/attempts/{id}" { Get: Api(Administer) => api::activity::get_attempt }
                Deliveries "/api/v1/deliveries" { Get: Api(Administer) => api::activity::list_deliveries }
                RetryDelivery(id) "/api/v1/deliveries/{id}/retry" {
                    Post: Api(Administer) => api::activity::retry_delivery,
                }
                Audit "/api/v1/audit" { Get: Api(Administer) => api::activity::list_audit }

                Branding "/api/v1/branding" {
                    Get: Api(Administer) => api::configuration::get_branding,
                    Put: Api(Administer) => api::configuration::set_branding,
                }
                Logo "/api/v1/branding/logo" {
                    Put: Api(Administer) => api::configuration::set_logo,
                    Delete: Api(Administer) => api::configuration::delete_logo,
                }
                Scopes "/api/v1/scopes" {
                    Get: Api(Administer) => api::configuration::list_scopes,
                    Post: Api(Administer) => api::configuration::put_scope,
                }
                Scope(name) "/api/v1/scopes/{name}" {
                    Delete: Api(Administer) => api::configuration::delete_scope,
                }
                Webhooks "/api/v1/webhooks" {
                    Get: Api(Administer) => api::configuration::list_webhooks,
                    Post: Api(Administer) => api::configuration::create_webhook,
                }
                Webhook(id) "/api/v1/webhooks/{id}" {
                    Delete: Api(Administer) => api::configuration::delete_webhook,
                }
                EnableWebhook(id) "/api/v1/webhooks/{id}/enable" {
                    Post: Api(Administer) => api::configuration::enable_webhook,
                }
                Keys "/api/v1/keys" {
                    Get: Api(Administer) => api::configuration::list_keys,
                    Post: Api(Administer) => api::configuration::create_key,
                }
                Key(id) "/api/v1/keys/{id}" { Delete: Api(Administer) => api::configuration::delete_key }
                SigningKeys "/api/v1/signing-keys" {
                    Get: Api(Administer) => api::configuration::list_signing_keys,
                    Post: Api(Administer) => api::configuration::rotate_signing_key,
                }
            }
        }
    };
}
