use app::data::{
    AuditAction, Channel, Creator, EndReason, Identity, LinkSelection, Listing, Paging, Role, User,
    UserFilter, UserInput,
};

use super::{ManageError, Manager, changed_fields, user_claims::EMPTIED, user_input};
use crate::{
    accounts::{
        self, address,
        ownership::{Assertion, Verification, Way},
        password, registration,
    },
    base::{
        id::UserId,
        secret::Secret,
        validation::{self, mistake, require},
    },
    store::{
        Db, EnumText, PageRequest, attempts, codes, deliveries, identities, installation, is_duplicate,
        links, shared_addresses, tickets, user_search,
        users::{self, EmailHistory, UserRow},
    },
};

fn describe(row: UserRow, identities: Vec<Identity>) -> User {
    User {
        identities,
        created_by: row.created_by.map(|creator| creator.0),
        has_password: row.password_hash.is_some(),
        has_second_factor: row.totp_secret.is_some(),
        id: row.id.into(),
        email: row.email,
        email_verified: row.email_verified,
        name: row.name,
        username: row.username,
        given_name: row.given_name,
        family_name: row.family_name,
        picture: row.picture,
        operator: row.operator,
        support: row.support,
        alerts: row.alerts,
        disabled: row.disabled,
        created_at: row.created_at.stamp(),
    }
}

fn taken(field: &str) -> ManageError {
    ManageError::Conflict(mistake(field, "belongs to another user"))
}

impl Manager {
    async fn describe_users(&self, rows: Listing<UserRow>) -> Result<Listing<User>, ManageError> {
        let ids = rows.items.iter().map(|row| &row.id).collect();
        let all = identities::of_users(self.read(), ids).await?;
        Ok(rows.map(|row| {
            let own = all.iter().filter(|identity| identity.user_id == row.id);
            let own =
                own.map(|identity| accounts::identities::describe(&self.node.settings, identity)).collect();
            describe(row, own)
        }))
    }

    async fn describe_user(&self, row: Option<UserRow>) -> Result<User, ManageError> {
        let described = self.describe_users(Listing::whole(row.into_iter().collect())).await?.items.pop();
        described.ok_or(ManageError::NotFound("user"))
    }

    pub async fn users(&self, filter: &UserFilter, paging: &Paging) -> Result<Listing<User>, ManageError> {
        self.describe_users(user_search::list(self.read(), filter, &PageRequest::of(paging)?).await?).await
    }

    pub async fn user(&self, id: &UserId) -> Result<User, ManageError> {
        self.describe_user(users::find(self.read(), id).await?).await
    }

    pub async fn user_by_id_or_email(&self, text: &str) -> Result<User, ManageError> {
        match (
            users::find(self.read(), &validation::trim(text).into()).await?,
            users::by_email(self.read(), text).await?,
        ) {
            (Some(by_id), Some(by_email)) if by_id.id != by_email.id => {
                let choice = format!(
                    "is the id of {} and the address of the user with id {}; give one of those",
                    by_id.label(),
                    by_email.id
                );
                Err(ManageError::Conflict(mistake(text, choice)))
            }
            (by_id, by_email) => self.describe_user(by_id.or(by_email)).await,
        }
    }

    async fn hash(&self, input: &UserInput) -> Result<Option<String>, ManageError> {
        let Some(password) = input.password.as_deref().map(Secret::from) else { return Ok(None) };
        require(password::is_acceptable(&password), "password", password::LENGTH_RULE)?;
        Ok(Some(self.node.hashing.hash(&password).await?))
    }

    /// Whether what it says of a user is what the service's own system says.
    fn speaks_for_owner_of_accounts(&self) -> bool {
        self.channel == Channel::Api && self.node.settings.accounts_are_elsewhere()
    }

    /// The error for a user whose address another account has. If the owner of the accounts has vouched for it,
    /// neither that account's address nor the one that this user keeps is proof any more.
    async fn refuse_address(&self, user: &UserRow, has_own_id: bool) -> Result<ManageError, ManageError> {
        if has_own_id && user.email_verified && self.speaks_for_owner_of_accounts() {
            let assertion = Assertion { verification: Verification::Verified, ..Assertion::by(Way::Backend) };
            let transaction = self.begin().await?;
            let changed =
                address::take_proof(&self.node, &transaction, assertion, user.label(), &user.id).await?;
            if !changed.is_empty() {
                let detail = format!(
                    "email_verified: false for {}, whose address has changed hands",
                    changed.join(", ")
                );
                self.commit(transaction, AuditAction::UserEdit, &user.id, &detail).await?;
            }
        }
        Ok(taken("email"))
    }

    pub(super) async fn stored_user(&self, id: &UserId) -> Result<UserRow, ManageError> {
        users::find(self.read(), id).await?.ok_or(ManageError::NotFound("user"))
    }

    pub(super) async fn change_user(&self, id: &UserId) -> Result<(Db, UserRow), ManageError> {
        let transaction = self.begin().await?;
        let user = users::lock(&transaction, id).await?.ok_or(ManageError::NotFound("user"))?;
        self.may_touch(&user)?;
        Ok((transaction, user))
    }

    pub async fn create_user(&self, input: &UserInput) -> Result<User, ManageError> {
        let creator = if self.channel == Channel::Api { Creator::Backend } else { Creator::Operator };
        let mut user = UserRow::new(None, creator, self.node.random, self.node.now());
        user_input::apply(&mut user, input)?;
        if self.role == Role::Admin && !user.email_verified && !self.speaks_for_owner_of_accounts() {
            user.email_history = Some(EnumText(EmailHistory::Entered));
        }
        require(user.email.is_some() || input.id.is_some(), "email", "is required, unless you give an id")?;
        if let Some(id) = &input.id {
            user.id = validation::id("id", id)?.into();
        }
        self.may_touch(&user)?;
        user.password_hash = self.hash(input).await?;
        let catalog = self.node.store.catalog().await?;
        let transaction = self.begin().await?;
        if !registration::store(&self.node, &catalog, &transaction, &user).await? {
            drop(transaction);
            if users::find(self.read(), &user.id).await?.is_some() {
                return Err(taken("id"));
            }
            return Err(self.refuse_address(&user, input.id.is_some()).await?);
        }
        self.commit(
            transaction,
            AuditAction::UserCreate,
            &user.id,
            if user.operator { "operator: true" } else { "" },
        )
        .await?;
        Ok(describe(user, Vec::new()))
    }

    pub async fn edit_user(&self, id: &UserId, input: &UserInput) -> Result<User, ManageError> {
        require(input.id.as_ref().is_none_or(|given| id == given), "id", "cannot be changed")?;
        let hash = self.hash(input).await?;
        let (transaction, before) = self.change_user(id).await?;
        let mut user = before.clone();
        user_input::apply(&mut user, input)?;
        self.may_touch(&user)?;
        if !user.is_administrator() || user.disabled {
            keep_an_operator(
                &transaction,
                &before,
                if user.is_administrator() { "disabled" } else { "operator" },
            )
            .await?;
        }
        let is_promoted = user.operator && !before.operator;
        let is_emptied = is_promoted && self.clear_for_promotion(&transaction, &before, &mut user).await?;
        if user.disabled {
            user.end_sessions(self.node.random);
        }
        let former_key = before.email_key.clone().filter(|_| user.email_key != before.email_key);
        if user.email_key != before.email_key {
            tickets::delete_of_user(&transaction, id, &[]).await?;
        }
        let mut changes = changed_fields(&describe(before, Vec::new()), &describe(user.clone(), Vec::new()));
        if is_emptied {
            changes.push_str(EMPTIED);
        }
        if let Some(hash) = hash {
            password::replace(&self.node, &transaction, &mut user, hash).await?;
            changes.push_str(if changes.is_empty() { "password" } else { ", password" });
        }
        match transaction.update(&user).await {
            Err(error) if is_duplicate(&error) => {
                drop(transaction);
                return Err(self.refuse_address(&user, true).await?);
            }
            updated => updated?,
        }
        shared_addresses::pass_on(&transaction, former_key.as_deref()).await?;
        // A backend may send the same profile at every sign-in.
        match changes.is_empty() {
            true => drop(transaction),
            false => self.commit(transaction, AuditAction::UserEdit, id, &changes).await?,
        }
        self.describe_user(Some(user)).await
    }

    /// What to warn of before a user is disabled, if they have live links.
    pub async fn cost_of_disabling(&self, id: &UserId) -> Result<Option<String>, ManageError> {
        let selection = LinkSelection { user_id: Some(id.into()), client_id: None };
        let count = self.count_links(&selection).await?.count;
        Ok((count > 0).then(|| {
            format!(
                "This user has {}. Their tokens will be refused, and a client that is refused may drop its \
                 link for good, even if you enable the user again.",
                app::admin::count_of(count, "live link")
            )
        }))
    }

    pub async fn set_user_disabled(&self, id: &UserId, disabled: bool) -> Result<User, ManageError> {
        self.edit_user(id, &UserInput { disabled: Some(disabled), ..Default::default() }).await
    }

    /// Creates or updates a user under the service's own id. Also says whether it was created.
    pub async fn put_user(&self, id: &UserId, input: &UserInput) -> Result<(User, bool), ManageError> {
        match self.edit_user(id, input).await {
            Err(ManageError::NotFound(_)) => {}
            edited => return Ok((edited?, false)),
        }
        match self.create_user(&UserInput { id: Some(id.into()), ..input.clone() }).await {
            // A parallel request created it first.
            Err(ManageError::Conflict(clash)) if clash.field == "id" => {
                Ok((self.edit_user(&validation::trim(id).into(), input).await?, false))
            }
            created => Ok((created?, true)),
        }
    }

    pub async fn delete_user(&self, id: &UserId) -> Result<(), ManageError> {
        let catalog = self.node.store.catalog().await?;
        let (transaction, user) = self.change_user(id).await?;
        keep_an_operator(&transaction, &user, "operator").await?;
        crate::links::end_all_of_user(&self.node, &catalog, &transaction, id, EndReason::UserDeleted).await?;
        links::delete_of_user(&transaction, id).await?;
        codes::delete_of_user(&transaction, id).await?;
        identities::delete_of_user(&transaction, id).await?;
        tickets::delete_of_user(&transaction, id, &[]).await?;
        deliveries::delete_of_user(&transaction, id).await?;
        attempts::delete_of_user(&transaction, id, user.email_key.as_deref()).await?;
        transaction.delete(&user).await?;
        shared_addresses::pass_on(&transaction, user.email_key.as_deref()).await?;
        self.commit(transaction, AuditAction::UserDelete, id, "").await
    }
}

async fn keep_an_operator(transaction: &Db, leaving: &UserRow, field: &str) -> Result<(), ManageError> {
    if !leaving.is_administrator() || leaving.disabled {
        return Ok(());
    }
    // Takes turns, or two operators could each remove the other.
    installation::catalog_changed(transaction).await?;
    match users::has_enabled_operator(transaction, Some(&leaving.id)).await? {
        true => Ok(()),
        false => {
            Err(ManageError::Conflict(mistake(field, "this is the last operator; make another one first")))
        }
    }
}
