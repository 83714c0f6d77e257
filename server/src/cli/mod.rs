//! The command line. Every command but `serve` also works beside a running server.

mod archive;
mod attempt;
mod backup;
mod client;
mod confirm;
mod copy_to_postgres;
mod doctor;
mod health;
mod hold;
mod import;
mod key;
mod link;
mod output;
mod preflight;
mod restore;
mod scope;
mod serve;
mod server_key;
mod user;
mod user_import;
mod volume;

use std::{
    io::{IsTerminal, stdin},
    path::PathBuf,
    process::ExitCode,
    time::Duration,
};

use anyhow::{Context, bail};
use app::data::{Channel, Paging, Role};
use clap::{Args, Parser, Subcommand};

use self::{confirm::Confirm, output::Output};
use crate::{
    base::{clock::Clock, random::Random},
    manage::Manager,
    node::Node,
    settings::{self, Location, Settings, Sources},
    store,
};

/// Nobody is waiting on the other end of a command, so it can wait out a busy database.
const QUERY_TIMEOUT: Duration = Duration::from_secs(60);

/// Links a service's accounts to Google, Alexa and AI agents over OAuth
#[derive(Parser)]
#[command(name = "cufflink", version)]
struct Cli {
    #[command(subcommand)]
    command: Option<Command>,
    /// Print one JSON value and nothing else
    #[arg(long, global = true)]
    json: bool,
    #[command(flatten)]
    flags: Flags,
}

#[derive(Args)]
#[command(next_help_heading = "Settings, which override cufflink.toml and CUFFLINK_* variables")]
struct Flags {
    /// The settings file [default: cufflink.toml, if it exists]
    #[arg(long, global = true, value_name = "FILE")]
    config: Option<PathBuf>,
    /// [default: 127.0.0.1:3000]
    #[arg(long, global = true, value_name = "ADDRESS")]
    listen: Option<String>,
    /// The address that users and clients see
    #[arg(long, global = true, value_name = "URL")]
    public_url: Option<String>,
    /// [default: ./data]
    #[arg(long, global = true, value_name = "FOLDER")]
    data_dir: Option<String>,
    /// [default: SQLite in the data folder]
    #[arg(long, global = true, value_name = "URL")]
    database_url: Option<String>,
}

#[derive(Subcommand)]
enum Command {
    /// Run the server. This is the default
    Serve,
    /// Manage the clients that link: Google, Alexa, agents and others
    #[command(subcommand)]
    Client(client::Command),
    /// Manage, import and export users
    #[command(subcommand)]
    User(user::Command),
    /// List and revoke links
    #[command(subcommand)]
    Link(link::Command),
    /// See why linking failed
    #[command(subcommand)]
    Attempt(attempt::Command),
    /// See the refreshes that are held, or refuse them
    #[command(subcommand)]
    Hold(hold::Command),
    /// Manage scopes
    #[command(subcommand)]
    Scope(scope::Command),
    /// Manage API keys, and the key that signs unlink events
    #[command(subcommand)]
    Key(key::Command),
    /// Rotate the server key
    #[command(subcommand)]
    ServerKey(server_key::Command),
    /// Write the database and the server key to one file
    Backup { file: PathBuf },
    /// Load a backup into a data folder or a PostgreSQL database that holds no installation
    Restore { file: PathBuf },
    /// Copy this SQLite installation into an empty PostgreSQL database
    CopyToPostgres {
        url: String,
        #[command(flatten)]
        confirm: Confirm,
    },
    /// Ask the server on this machine whether it runs, as a container's check does
    Health,
    /// Check what stands between this installation and real users
    Preflight,
    /// Play Google against any OAuth server, and report what would break
    Doctor(doctor::Args),
}

#[derive(Args)]
struct PageFlags {
    /// How many to list, at most 200
    #[arg(long, default_value_t = 50)]
    limit: u32,
    /// Continue an earlier list
    #[arg(long)]
    cursor: Option<String>,
}

impl From<PageFlags> for Paging {
    fn from(flags: PageFlags) -> Self {
        Self { cursor: flags.cursor, limit: Some(flags.limit) }
    }
}

pub fn main() -> ExitCode {
    let Cli { command, json, flags } = Cli::parse();
    let runtime = match tokio::runtime::Runtime::new() {
        Ok(runtime) => runtime,
        Err(error) => return output::fail(&error.into(), json),
    };
    match command.unwrap_or(Command::Serve) {
        Command::Doctor(args) => runtime.block_on(doctor::run(args, json)),
        command => match flags.settings().and_then(|settings| runtime.block_on(run(command, settings, json)))
        {
            Ok(output) => output.print(json),
            Err(error) => output::fail(&error, json),
        },
    }
}

impl Flags {
    fn settings(self) -> anyhow::Result<Settings> {
        let (mut sources, unknown) = Sources::from_environment();
        for variable in unknown {
            eprintln!("warning: {variable} is not a setting, and was ignored");
        }
        sources.file = self.config.or(sources.file);
        let flags = [
            ("listen", self.listen),
            ("public_url", self.public_url),
            ("data_dir", self.data_dir),
            ("database_url", self.database_url),
        ];
        sources.values.extend(flags.into_iter().filter_map(|(name, value)| Some((name.to_owned(), value?))));
        settings::load(&sources)
    }
}

async fn run(command: Command, settings: Settings, json: bool) -> anyhow::Result<Output> {
    match &command {
        Command::Serve => {
            volume::warn_if_data_is_on_no_volume(&settings);
            return serve::run(settings, json).await;
        }
        Command::Health => return health::run(&settings).await,
        Command::Restore { file } => return restore::run(&settings, file).await,
        _ => {}
    }
    let location = Location::of(&settings)?;
    match (store::open_unmigrated(&location, QUERY_TIMEOUT).await?, &command) {
        (Some(db), Command::Backup { file }) => {
            let output = backup::create(&settings, &db, file).await;
            db.close().await;
            return output;
        }
        (Some(db), _) => {
            store::migrate::refuse_if_served(&db).await?;
            db.close().await;
        }
        // These would make an empty installation, and then work on that.
        (None, Command::Backup { .. } | Command::CopyToPostgres { .. } | Command::ServerKey(_)) => {
            bail!("there is no installation in {location}")
        }
        (None, _) => {}
    }
    let node = Node::open(settings, Clock::system(), Random::system(), QUERY_TIMEOUT).await?;
    let manager = Manager { node, actor: actor(), channel: Channel::Cli, role: Role::Admin };
    let output = match command {
        Command::Client(command) => client::run(&manager, command).await,
        Command::User(command) => user::run(&manager, command, json).await,
        Command::Link(command) => link::run(&manager, command, json).await,
        Command::Attempt(command) => attempt::run(&manager, command).await,
        Command::Hold(command) => hold::run(&manager, command).await,
        Command::Scope(command) => scope::run(&manager, command).await,
        Command::Key(command) => key::run(&manager, command).await,
        Command::ServerKey(command) => server_key::run(&manager, command).await,
        Command::Preflight => preflight::run(&manager).await,
        Command::CopyToPostgres { url, confirm } => {
            copy_to_postgres::run(&manager.node, &url, &confirm).await
        }
        Command::Serve
        | Command::Health
        | Command::Backup { .. }
        | Command::Restore { .. }
        | Command::Doctor(_) => Ok(Output::nothing()),
    };
    manager.node.store.close().await;
    output
}

/// Who runs the command, for the audit log.
fn actor() -> String {
    let name = ["SUDO_USER", "USER", "LOGNAME"].iter().find_map(|name| std::env::var(name).ok());
    name.unwrap_or_else(|| "command line".to_owned())
}

/// From standard input, so that it is in neither the process list nor the shell's history.
fn read_secret(what: &str) -> anyhow::Result<String> {
    if stdin().is_terminal() {
        return Ok(rpassword::prompt_password(format!("{what}: "))?);
    }
    let text = std::io::read_to_string(stdin())
        .with_context(|| format!("{what} on standard input is not UTF-8 text"))?;
    Ok(text.trim_start_matches('\u{feff}').trim_end_matches(['\r', '\n']).to_owned())
}
