//! Times are milliseconds since 1970. JSON is stored as text.

use sea_orm_migration::{prelude::*, sea_orm::DbBackend};

#[derive(DeriveMigrationName)]
pub struct Migration;

#[derive(Clone, Copy)]
enum Kind {
    Text,
    Number,
    Flag,
    Bytes,
}

use Kind::{Bytes, Flag, Number, Text};

type Columns = &'static [(Kind, &'static [&'static str])];

struct Definition {
    name: &'static str,
    key: &'static [&'static str],
    required: Columns,
    optional: Columns,
    indexes: &'static [&'static [&'static str]],
}

const TABLES: &[Definition] = &[
    Definition {
        name: "installation",
        key: &["slot"],
        required: &[(Number, &["slot", "catalog_version"]), (Bytes, &["id", "rotation_key"])],
        optional: &[],
        indexes: &[],
    },
    Definition {
        name: "clients",
        key: &["id"],
        required: &[
            (Text, &["id", "name", "profile", "origin", "options"]),
            (Flag, &["public", "disabled"]),
            (Number, &["live_links", "created_at", "updated_at"]),
        ],
        optional: &[
            (Bytes, &["secret_hash", "old_secret_hash"]),
            (Number, &["old_secret_expires_at", "old_secret_used_at", "last_linked_at"]),
        ],
        indexes: &[&["origin", "created_at", "id"]],
    },
    Definition {
        name: "users",
        key: &["id"],
        required: &[
            (Text, &["id", "email", "email_key", "session_stamp"]),
            (Flag, &["email_verified", "operator", "disabled"]),
            (Number, &["created_at"]),
        ],
        optional: &[
            (Text, &["name", "name_key", "given_name", "family_name", "picture"]),
            (Text, &["password_hash", "recovery_codes"]),
            (Bytes, &["totp_secret"]),
            (Number, &["totp_step"]),
        ],
        indexes: &[&["name_key", "id"], &["operator", "created_at", "id"]],
    },
    Definition {
        name: "identities",
        key: &["provider", "subject"],
        required: &[(Text, &["provider", "subject", "user_id"])],
        optional: &[],
        indexes: &[],
    },
    Definition {
        name: "links",
        key: &["id"],
        required: &[
            (Text, &["id", "user_id", "client_id", "method", "scope"]),
            (Bytes, &["token_hash"]),
            (Flag, &["live"]),
            (Number, &["generation", "created_at"]),
        ],
        optional: &[
            (Text, &["resource", "rotation", "attempt_id", "end_reason"]),
            (Number, &["last_used_at", "ended_at"]),
        ],
        indexes: &[
            &["user_id", "client_id", "live"],
            &["live", "method", "created_at", "id"],
            &["client_id", "live", "method", "created_at", "id"],
        ],
    },
    Definition {
        name: "codes",
        key: &["hash"],
        required: &[
            (Bytes, &["hash"]),
            (Text, &["client_id", "user_id", "attempt_id", "method", "redirect_uri", "scope"]),
            (Number, &["expires_at"]),
        ],
        optional: &[(Text, &["resource", "challenge", "link_id"]), (Number, &["redeemed_at"])],
        indexes: &[&["expires_at"], &["user_id"]],
    },
    Definition {
        name: "attempts",
        key: &["id"],
        required: &[(Text, &["id", "kind", "status", "steps"]), (Number, &["created_at"])],
        optional: &[
            (Text, &["client_id", "user_id", "email_key", "link_id", "cause", "locale", "request"]),
            (Number, &["due_at"]),
        ],
        indexes: &[
            &["created_at", "id"],
            &["user_id", "created_at"],
            &["email_key"],
            &["cause", "created_at", "client_id"],
            &["due_at"],
        ],
    },
    Definition {
        name: "sessions",
        key: &["hash"],
        required: &[(Bytes, &["hash"]), (Text, &["data"]), (Number, &["expires_at"])],
        optional: &[],
        indexes: &[&["expires_at"]],
    },
    Definition {
        name: "tickets",
        key: &["hash"],
        required: &[(Bytes, &["hash"]), (Text, &["kind", "details"]), (Number, &["expires_at"])],
        optional: &[(Text, &["user_id"])],
        indexes: &[&["expires_at"], &["user_id"]],
    },
    Definition {
        name: "throttles",
        key: &["id"],
        required: &[(Text, &["id"]), (Number, &["hits", "expires_at"])],
        optional: &[],
        indexes: &[&["expires_at"]],
    },
    Definition {
        name: "api_keys",
        key: &["id"],
        required: &[(Text, &["id", "name", "role"]), (Bytes, &["hash"]), (Number, &["created_at"])],
        optional: &[(Number, &["last_used_at"])],
        indexes: &[],
    },
    Definition {
        name: "documents",
        key: &["kind", "id"],
        required: &[(Text, &["kind", "id", "body"]), (Number, &["created_at"])],
        optional: &[(Bytes, &["secret"])],
        indexes: &[],
    },
    Definition {
        name: "deliveries",
        key: &["id"],
        required: &[
            (Text, &["id", "kind", "status", "summary"]),
            (Number, &["tries", "next_try_at", "give_up_at", "created_at"]),
        ],
        optional: &[(Text, &["user_id", "last_error"]), (Bytes, &["payload"])],
        indexes: &[&["status", "kind", "next_try_at"], &["status", "created_at", "id"], &["user_id"]],
    },
    Definition {
        name: "audit",
        key: &["id"],
        required: &[
            (Text, &["id", "actor", "channel", "action", "target", "detail"]),
            (Number, &["created_at"]),
        ],
        optional: &[],
        indexes: &[&["created_at", "id"]],
    },
    Definition {
        name: "statistics",
        key: &["day", "counter"],
        required: &[(Number, &["day", "total"]), (Text, &["counter"])],
        optional: &[],
        indexes: &[],
    },
];

fn column(name: &'static str, kind: Kind, backend: DbBackend) -> ColumnDef {
    let mut column = ColumnDef::new(name);
    match kind {
        // Byte order, as in SQLite, so that paging and prefix search agree and use the indexes.
        Text if backend == DbBackend::Postgres => column.custom(r#"text COLLATE "C""#),
        Text => column.text(),
        Number => column.big_integer(),
        Flag => column.boolean(),
        Bytes => column.blob(),
    };
    column
}

fn index(table: &'static str, columns: &[&'static str]) -> IndexCreateStatement {
    let mut index = Index::create();
    index.name(format!("{table}_by_{}", columns.join("_"))).table(table);
    for column in columns {
        index.col(*column);
    }
    index
}

#[async_trait::async_trait]
impl MigrationTrait for Migration {
    async fn up(&self, manager: &SchemaManager) -> Result<(), DbErr> {
        let backend = manager.get_database_backend();
        for definition in TABLES {
            let mut table = Table::create();
            table.table(definition.name);
            for (kind, names) in definition.required {
                for name in *names {
                    table.col(column(name, *kind, backend).not_null());
                }
            }
            for (kind, names) in definition.optional {
                for name in *names {
                    table.col(column(name, *kind, backend));
                }
            }
            let mut key = Index::create();
            for name in definition.key {
                key.col(*name);
            }
            // A token check then finds its row in one tree, where it would go through an index first.
            if backend == DbBackend::Sqlite && ["links", "users"].contains(&definition.name) {
                table.extra("WITHOUT ROWID");
            }
            manager.create_table(table.primary_key(&mut key).take()).await?;
            for columns in definition.indexes {
                manager.create_index(index(definition.name, columns)).await?;
            }
        }
        manager.create_index(index("users", &["email_key"]).unique().take()).await?;
        manager.create_index(index("identities", &["user_id", "provider"]).unique().take()).await?;
        let disabled = Index::create()
            .name("disabled_users")
            .table("users")
            .col("id")
            .and_where(Expr::col("disabled"))
            .take();
        manager.create_index(disabled).await?;
        let ended = Expr::col("ended_at").is_not_null();
        manager.create_index(index("links", &["ended_at"]).and_where(ended).take()).await
    }
}
