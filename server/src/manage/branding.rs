use std::collections::BTreeMap;

use app::{
    data::{AuditAction, Branding, FieldError, Scope},
    i18n::is_language_tag,
};
use base64::{Engine, prelude::BASE64_STANDARD};
use sha2::{Digest, Sha256};

use super::{ManageError, Manager, changed_fields};
use crate::{
    base::validation::{self, mistake, require},
    oauth::clients::scopes,
    store::documents::{self, DocumentRow, Kind, Logo},
};

pub const LARGEST_LOGO: usize = 1024 * 1024;
const LONGEST_SENTENCE: usize = 500;

fn translations(
    field: &str,
    texts: &BTreeMap<String, String>,
) -> Result<BTreeMap<String, String>, FieldError> {
    require(texts.len() <= 200, field, "must have at most 200 languages")?;
    let check = |(tag, text): (&String, &String)| {
        require(
            is_language_tag(tag.trim()),
            field,
            format!("`{tag}` is not a language tag, like de or pt-BR"),
        )?;
        Ok((tag.trim().to_owned(), validation::required_line(field, text, LONGEST_SENTENCE)?))
    };
    texts.iter().map(check).collect()
}

fn checked(input: &Branding) -> Result<Branding, FieldError> {
    let support_email = validation::trim(&input.support_email);
    let branding = Branding {
        name: validation::required_line("name", &input.name, 80)?,
        color: format!("#{}", input.color.trim().trim_start_matches('#').to_lowercase()),
        support_email: if support_email.is_empty() {
            String::new()
        } else {
            validation::email("support_email", support_email)?
        },
        privacy_url: validation::web_address("privacy_url", &input.privacy_url)?.unwrap_or_default(),
        terms_url: validation::web_address("terms_url", &input.terms_url)?.unwrap_or_default(),
        statement: validation::line("statement", &input.statement, LONGEST_SENTENCE)?.unwrap_or_default(),
        statement_translations: translations("statement_translations", &input.statement_translations)?,
    };
    require(branding.rgb().is_some(), "color", "must be a colour, like #2f4fd8")?;
    Ok(branding)
}

/// From the content, never from what the upload claims.
fn image_type(bytes: &[u8]) -> Option<&'static str> {
    let start = String::from_utf8_lossy(&bytes[..bytes.len().min(4096)]).to_lowercase();
    match bytes {
        [0x89, b'P', b'N', b'G', ..] => Some("image/png"),
        [0xff, 0xd8, 0xff, ..] => Some("image/jpeg"),
        [b'G', b'I', b'F', b'8', ..] => Some("image/gif"),
        [b'R', b'I', b'F', b'F', _, _, _, _, b'W', b'E', b'B', b'P', ..] => Some("image/webp"),
        _ if validation::trim(&start).starts_with('<')
            && start.contains("<svg")
            && !start.contains("<html") =>
        {
            Some("image/svg+xml")
        }
        _ => None,
    }
}

impl Manager {
    pub(super) async fn put_document(
        &self,
        document: DocumentRow,
        action: AuditAction,
        detail: &str,
    ) -> Result<(), ManageError> {
        let (id, transaction) = (document.id.clone(), self.begin().await?);
        documents::put(&transaction, document).await?;
        self.commit(transaction, action, &id, detail).await
    }

    pub(super) async fn remove_document(
        &self,
        kind: Kind,
        id: &str,
        noun: &'static str,
        action: AuditAction,
    ) -> Result<(), ManageError> {
        let transaction = self.begin().await?;
        if !documents::remove(&transaction, kind, id).await? {
            return Err(ManageError::NotFound(noun));
        }
        self.commit(transaction, action, id, "").await
    }

    pub async fn branding(&self) -> Result<Branding, ManageError> {
        Ok(self.node.store.catalog().await?.branding.clone())
    }

    /// The branding as it would be saved, for a preview.
    pub fn check_branding(&self, input: &Branding) -> Result<Branding, ManageError> {
        Ok(checked(input)?)
    }

    pub async fn set_branding(&self, input: &Branding) -> Result<Branding, ManageError> {
        let branding = checked(input)?;
        let changes = changed_fields(&self.branding().await?, &branding);
        self.put_document(
            DocumentRow::new(Kind::Branding, "", &branding, self.node.now()),
            AuditAction::BrandingEdit,
            &changes,
        )
        .await?;
        Ok(branding)
    }

    pub async fn set_logo(&self, bytes: &[u8]) -> Result<(), ManageError> {
        require(bytes.len() <= LARGEST_LOGO, "logo", "must be at most 1 MB")?;
        let content_type = image_type(bytes)
            .ok_or_else(|| mistake("logo", "must be a PNG, JPEG, WebP, GIF or SVG image"))?;
        let fingerprint = hex::encode(&Sha256::digest(bytes)[..8]);
        let logo = Logo {
            content_type: content_type.to_owned(),
            base64: BASE64_STANDARD.encode(bytes),
            fingerprint,
        };
        self.put_document(
            DocumentRow::new(Kind::Logo, "", &logo, self.node.now()),
            AuditAction::LogoSet,
            content_type,
        )
        .await
    }

    pub async fn remove_logo(&self) -> Result<(), ManageError> {
        self.remove_document(Kind::Logo, "", "logo", AuditAction::LogoDelete).await
    }

    pub async fn scopes(&self) -> Result<Vec<Scope>, ManageError> {
        Ok(self.node.store.catalog().await?.scopes.clone())
    }

    /// Defines a scope, or replaces the one of that name.
    pub async fn put_scope(&self, input: &Scope) -> Result<Scope, ManageError> {
        let scope = Scope {
            name: scopes::name("name", &input.name)?,
            sentence: validation::required_line("sentence", &input.sentence, LONGEST_SENTENCE)?,
            translations: translations("translations", &input.translations)?,
        };
        require(
            !scopes::OF_THE_PROTOCOL.contains(&scope.name.as_str()),
            "name",
            "is part of the protocol, and always accepted",
        )?;
        self.put_document(
            DocumentRow::new(Kind::Scope, &scope.name, &scope, self.node.now()),
            AuditAction::ScopeSet,
            &scope.sentence,
        )
        .await?;
        Ok(scope)
    }

    /// Links that have it keep it.
    pub async fn remove_scope(&self, name: &str) -> Result<(), ManageError> {
        self.remove_document(Kind::Scope, name, "scope", AuditAction::ScopeDelete).await
    }
}
