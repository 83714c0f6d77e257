mod options;

use app::{
    admin::count_of,
    data::{ClientFilter, ClientInput, ClientWithSecret, EditedClient, Profile, SecretRotation},
};
use clap::Subcommand;

use self::options::Options;
use super::{
    Confirm, Output, PageFlags,
    output::{aligned, fields},
    read_secret,
};
use crate::{base::id::ClientId, manage::Manager};

#[derive(Subcommand)]
pub enum Command {
    /// Create a client, and print what to paste into its console
    Add {
        /// google, alexa, agent or generic
        #[arg(long, required_unless_present = "preset")]
        profile: Option<Profile>,
        /// In place of a profile: smartthings, ifttt, yandex, home-assistant, homey, zapier or google-ucp
        #[arg(long, value_name = "NAME")]
        preset: Option<String>,
        /// Your id at IFTTT or Zapier, which their redirects hold
        #[arg(long, value_name = "ID", requires = "preset")]
        service_id: Option<String>,
        /// Choose the client id
        #[arg(long)]
        id: Option<String>,
        /// Choose the secret, on standard input. One of fewer than 24 characters gets a warning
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
    Show { id: ClientId },
    /// Change a client. A list that is given replaces the old one, and an empty value clears
    Edit {
        id: ClientId,
        /// google, alexa, agent or generic. Its links are kept
        #[arg(long)]
        profile: Option<Profile>,
        /// Move the links whose resource is no longer the client's to this one, which is
        #[arg(long, value_name = "URI")]
        move_links_to: Option<String>,
        #[command(flatten)]
        options: Options,
    },
    /// Pause a client. Its links are kept
    Disable { id: ClientId },
    /// Let a disabled client work again
    Enable { id: ClientId },
    /// Give a client a new secret. The old one works until it is retired
    RotateSecret {
        id: ClientId,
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
        id: ClientId,
        #[command(flatten)]
        confirm: Confirm,
    },
    /// Delete a client, and end all its links
    Remove {
        id: ClientId,
        #[command(flatten)]
        confirm: Confirm,
    },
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
    let mut warning: String =
        created.warnings.iter().map(|warning| format!("\n\nWarning: {warning}")).collect();
    if created.client_secret.is_some() {
        warning += "\n\nThe secret will not be shown again.";
    }
    Output::new(
        created,
        format!(
            "Paste these into {console}:\n\n{}\n\nIt may redirect to:\n  {redirects}{warning}",
            aligned(&rows)
        ),
    )
}

fn after_edit(edited: &EditedClient, may_need_moving: bool) -> Output {
    let mut text = fields(&serde_json::json!(edited.client));
    for warning in &edited.warnings {
        text += &format!("\n\nWarning: {warning}");
    }
    if !edited.warnings.is_empty() && may_need_moving {
        text += "\nTo move links to another resource, edit it with --move-links-to URI.";
    }
    if edited.moved_links > 0 {
        text += &format!("\n\nMoved {}.", count_of(edited.moved_links, "link"));
    }
    Output::new(edited, text)
}

pub async fn run(manager: &Manager, command: Command) -> anyhow::Result<Output> {
    let chosen_secret = |wanted: bool| wanted.then(|| read_secret("Client secret")).transpose();
    Ok(match command {
        Command::Add { profile, preset, service_id, id, secret_stdin, public, options } => {
            let mut input = options.into_input()?;
            if profile == Some(Profile::Alexa) && input.vendor_id.is_none() {
                input.vendor_id = input.project_id.take();
            }
            let client_secret = chosen_secret(secret_stdin)?;
            let input = ClientInput {
                profile,
                preset,
                service_id,
                client_id: id,
                client_secret,
                allow_short_secret: true,
                public: Some(public),
                ..input
            };
            for_console(&manager.create_client(&input).await?)
        }
        Command::List(page) => Output::list(
            &manager.clients(&ClientFilter::default(), &page.into()).await?,
            &["client_id", "name", "profile", "live_links", "disabled"],
        ),
        Command::Show { id } => Output::record(&manager.client(&id).await?),
        Command::Edit { id, profile, move_links_to, options } => {
            let input = ClientInput { profile, move_links_to, ..options.into_input()? };
            after_edit(&manager.edit_client(&id, &input).await?, input.resources.is_some())
        }
        Command::Disable { id } => {
            Output::new(&manager.set_client_disabled(&id, true).await?, "Disabled. Its links are kept.")
        }
        Command::Enable { id } => Output::new(&manager.set_client_disabled(&id, false).await?, "Enabled."),
        Command::RotateSecret { id, overlap_hours, keep_old, secret_stdin, confirm } => {
            let rotation = SecretRotation {
                client_secret: chosen_secret(secret_stdin)?,
                overlap_hours,
                keep_old,
                allow_short_secret: true,
            };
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
        Command::Remove { id, confirm } => {
            let client = manager.client(&id).await?;
            let links = count_of(client.live_links, "live link");
            confirm.ask(&format!(
                "This deletes {} and ends its {links} for good. To pause it, disable it; to change it, edit it.",
                client.name
            ))?;
            let ended = manager.delete_client(&id).await?;
            Output::new(&ended, format!("Deleted, with {}.", count_of(ended.count, "link")))
        }
    })
}
