use std::path::PathBuf;

use anyhow::Context;
use app::{
    admin::count_of,
    data::{ClientFilter, ClientInput, ClientWithSecret, EditedClient, Profile, SecretRotation},
};
use clap::{Args, Subcommand};

use super::{
    Confirm, Output, PageFlags,
    output::{aligned, fields},
    read_secret,
};
use crate::manage::Manager;

#[derive(Subcommand)]
pub enum Command {
    /// Create a client, and print what to paste into its console
    Add {
        /// google, alexa, agent or generic
        #[arg(long)]
        profile: Profile,
        /// Choose the client id
        #[arg(long)]
        id: Option<String>,
        /// Choose the secret, of 24 characters or more, on standard input
        #[arg(long)]
        secret_stdin: bool,
        /// It keeps no secret, and its refresh tokens rotate
        #[arg(long)]
        public: bool,
        #[command(flatten)]
        options: Options,
    },
    /// List clients
    List(PageFlags),
    /// Show a client
    Show { id: String },
    /// Change a client. A list that is given replaces the old one, and an empty value clears
    Edit {
        id: String,
        /// Move the links whose resource is no longer the client's to this one, which is
        #[arg(long, value_name = "URI")]
        move_links_to: Option<String>,
        #[command(flatten)]
        options: Options,
    },
    /// Pause a client. Its links are kept
    Disable { id: String },
    /// Let a disabled client work again
    Enable { id: String },
    /// Give a client a new secret. The old one works until it is retired
    RotateSecret {
        id: String,
        /// Retire the old secret by itself after this long
        #[arg(long, value_name = "HOURS")]
        overlap_hours: Option<u32>,
        /// During an overlap, replace the newer secret and leave the old one working
        #[arg(long)]
        keep_old: bool,
        /// Choose the secret, on standard input
        #[arg(long)]
        secret_stdin: bool,
        #[command(flatten)]
        confirm: Confirm,
    },
    /// Stop the old secret from working
    RetireSecret {
        id: String,
        #[command(flatten)]
        confirm: Confirm,
    },
    /// Delete a client, and end all its links
    Remove { id: String },
}

/// A switch is turned off as in `--implicit=false`.
#[derive(Args)]
pub struct Options {
    /// Its name. Users see it, except for Google and Alexa
    #[arg(long)]
    name: Option<String>,
    /// The Google project's id
    #[arg(long, value_name = "ID")]
    project_id: Option<String>,
    /// The Alexa vendor id
    #[arg(long, value_name = "ID")]
    vendor_id: Option<String>,
    /// Allow this redirect; may be repeated
    #[arg(long, value_name = "URI")]
    redirect_uri: Option<Vec<String>>,
    /// Allow this scope; may be repeated. With none, every defined scope is allowed
    #[arg(long)]
    scope: Option<Vec<String>>,
    /// Allow tokens for this API; may be repeated
    #[arg(long, value_name = "URI")]
    resource: Option<Vec<String>>,
    /// Turn on Streamlined Linking, with the client id that Google gave you
    #[arg(long, value_name = "ID")]
    google_audience: Option<String>,
    /// Let Streamlined Linking create accounts [default: true]
    #[arg(long, num_args = 0..=1, require_equals = true, default_missing_value = "true", value_name = "BOOL")]
    streamlined_create: Option<bool>,
    /// Allow the implicit flow
    #[arg(long, num_args = 0..=1, require_equals = true, default_missing_value = "true", value_name = "BOOL")]
    implicit: Option<bool>,
    /// Tell Google when a link ends here
    #[arg(long, num_args = 0..=1, require_equals = true, default_missing_value = "true", value_name = "BOOL")]
    risc: Option<bool>,
    /// Allow App Flip
    #[arg(long, num_args = 0..=1, require_equals = true, default_missing_value = "true", value_name = "BOOL")]
    app_flip: Option<bool>,
    /// Require PKCE [default: true for agent and generic]
    #[arg(long, num_args = 0..=1, require_equals = true, default_missing_value = "true", value_name = "BOOL")]
    require_pkce: Option<bool>,
    /// How long an access token lasts [default: 3600]
    #[arg(long, value_name = "SECONDS")]
    access_token_ttl: Option<u32>,
    /// A JWK set of its public keys, for private_key_jwt
    #[arg(long, value_name = "FILE")]
    jwks: Option<PathBuf>,
    /// Its privacy policy, for the consent page
    #[arg(long, value_name = "URL")]
    privacy_url: Option<String>,
}

impl Options {
    fn into_input(self) -> anyhow::Result<ClientInput> {
        let read_keys = |path: &PathBuf| {
            anyhow::Ok(serde_json::from_str(&encoding_rs::UTF_8.decode(&std::fs::read(path)?).0)?)
        };
        Ok(ClientInput {
            jwks: self
                .jwks
                .as_ref()
                .map(read_keys)
                .transpose()
                .context("cannot read the --jwks file as JSON")?,
            name: self.name,
            project_id: self.project_id,
            vendor_id: self.vendor_id,
            redirect_uris: self.redirect_uri,
            scopes: self.scope,
            resources: self.resource,
            google_audience: self.google_audience,
            streamlined_create: self.streamlined_create,
            implicit: self.implicit,
            risc: self.risc,
            app_flip: self.app_flip,
            require_pkce: self.require_pkce,
            access_token_ttl: self.access_token_ttl,
            privacy_url: self.privacy_url,
            ..Default::default()
        })
    }
}

fn for_console(created: &ClientWithSecret) -> Output {
    let console = match created.client.profile {
        Profile::Google => "Google's console, under Account linking",
        Profile::Alexa => "the Alexa developer console, under Account Linking",
        _ => "the client's settings",
    };
    let values = created.client.console_values(created.client_secret.as_deref());
    let rows: Vec<_> = values.into_iter().map(|(label, value)| vec![format!("  {label}"), value]).collect();
    let redirects = created.client.allowed_redirect_uris.join("\n  ");
    let warning =
        if created.client_secret.is_some() { "\n\nThe secret will not be shown again." } else { "" };
    Output::new(
        created,
        format!(
            "Paste these into {console}:\n\n{}\n\nIt may redirect to:\n  {redirects}{warning}",
            aligned(&rows)
        ),
    )
}

fn after_edit(edited: &EditedClient) -> Output {
    let mut text = fields(&serde_json::json!(edited.client));
    for warning in &edited.warnings {
        text += &format!("\n\nWarning: {warning} To move them, edit it with --move-links-to URI.");
    }
    if edited.moved_links > 0 {
        text += &format!("\n\nMoved {}.", count_of(edited.moved_links, "link"));
    }
    Output::new(edited, text)
}

pub async fn run(manager: &Manager, command: Command) -> anyhow::Result<Output> {
    let chosen_secret = |wanted: bool| wanted.then(|| read_secret("Client secret")).transpose();
    Ok(match command {
        Command::Add { profile, id, secret_stdin, public, mut options } => {
            if profile == Profile::Alexa && options.vendor_id.is_none() {
                options.vendor_id = options.project_id.take();
            }
            let client_secret = chosen_secret(secret_stdin)?;
            let input = ClientInput {
                profile: Some(profile),
                client_id: id,
                client_secret,
                public: Some(public),
                ..options.into_input()?
            };
            for_console(&manager.create_client(&input).await?)
        }
        Command::List(page) => Output::list(
            &manager.clients(&ClientFilter::default(), &page.into()).await?,
            &["client_id", "name", "profile", "live_links", "disabled"],
        ),
        Command::Show { id } => Output::record(&manager.client(&id).await?),
        Command::Edit { id, move_links_to, options } => after_edit(
            &manager.edit_client(&id, &ClientInput { move_links_to, ..options.into_input()? }).await?,
        ),
        Command::Disable { id } => {
            Output::new(&manager.set_client_disabled(&id, true).await?, "Disabled. Its links are kept.")
        }
        Command::Enable { id } => Output::new(&manager.set_client_disabled(&id, false).await?, "Enabled."),
        Command::RotateSecret { id, overlap_hours, keep_old, secret_stdin, confirm } => {
            let rotation =
                SecretRotation { client_secret: chosen_secret(secret_stdin)?, overlap_hours, keep_old };
            if let Some(cost) = manager.cost_of_rotating(&id, &rotation).await? {
                confirm.ask(&cost)?;
            }
            for_console(&manager.rotate_secret(&id, &rotation).await?)
        }
        Command::RetireSecret { id, confirm } => {
            if let Some(cost) = manager.cost_of_retiring(&id).await? {
                confirm.ask(&cost)?;
            }
            manager.retire_old_secret(&id).await.map(|()| Output::done("The old secret no longer works."))?
        }
        Command::Remove { id } => {
            let ended = manager.delete_client(&id).await?;
            Output::new(&ended, format!("Deleted, with {}.", count_of(ended.count, "link")))
        }
    })
}
