//! Keeping count of doubts in the database, so that all nodes share one allowance.

use std::time::Duration;

use app::data::Cause;
use sea_orm::DbErr;

use super::{Holding, verdict};
use crate::{
    base::{
        clock::Time,
        id::{ClientId, LinkId},
    },
    node::Node,
    store::{
        Db, EnumText,
        doubts::{self, COUNTED_FOR, DoubtRow, Tally, Verdict},
        installation,
    },
};

/// These two bound the writes that one client and cause can bring about.
const MOST_TOKENS_COUNTED: i64 = 1000;
const BETWEEN_RENEWALS: Duration = Duration::from_mins(10);

pub(super) struct Doubt {
    pub token_id: LinkId,
    pub client_id: ClientId,
    pub cause: Cause,
}

/// What is stored of a doubt, and of the others with its client and cause.
struct History {
    own: Option<DoubtRow>,
    tallies: Vec<Tally>,
}

impl History {
    fn tally(&self, verdict: Verdict) -> Option<&Tally> {
        self.tallies.iter().find(|tally| tally.verdict.0 == verdict)
    }

    fn tokens(&self, verdict: Verdict) -> i64 {
        self.tally(verdict).map_or(0, |tally| tally.tokens)
    }

    /// A refusal counts for a day, and any other verdict for as long as it is stored.
    fn earlier(&self, now: Time) -> Option<Verdict> {
        let counts = |row: &&DoubtRow| row.verdict.0 != Verdict::Refused || now < row.seen_at + COUNTED_FOR;
        self.own.as_ref().filter(counts).map(|row| row.verdict.0)
    }

    fn is_news(&self, verdict: Verdict, now: Time) -> bool {
        let is_stale = self.own.as_ref().is_some_and(|row| row.seen_at + BETWEEN_RENEWALS < now);
        match self.earlier(now) {
            Some(earlier) if earlier == verdict => verdict == Verdict::Held && is_stale,
            _ => self.tokens(verdict) < MOST_TOKENS_COUNTED,
        }
    }
}

impl Doubt {
    pub async fn judge(&self, node: &Node, holding: Holding) -> Result<Verdict, DbErr> {
        let now = node.now();
        if let (verdict, None) = self.look(node.store.read(), holding, now).await? {
            return Ok(verdict);
        }
        let transaction = node.store.begin().await?;
        installation::lock(&transaction).await?;
        let (verdict, row) = self.look(&transaction, holding, now).await?;
        if holding == Holding::Never {
            doubts::set_cause_aside(&transaction, &self.client_id, self.cause).await?;
        }
        if let Some(row) = row {
            transaction.delete(&row).await?;
            transaction.insert(row).await?;
        }
        transaction.commit().await?;
        Ok(verdict)
    }

    /// Whether it has been held for this long. Then its hold is over, and leaves the overview.
    pub async fn outlasts(&self, node: &Node, wait: Duration) -> Result<bool, DbErr> {
        let own = self.own_row(node.store.read()).await?;
        let is_over = |row: &DoubtRow| row.verdict.0 != Verdict::Waived && row.first_at + wait <= node.now();
        let Some(row) = own.filter(is_over) else { return Ok(false) };
        if row.verdict.0 == Verdict::Held {
            node.store.write().update(&DoubtRow { verdict: EnumText(Verdict::HeldEarlier), ..row }).await?;
        }
        Ok(true)
    }

    async fn own_row(&self, db: &Db) -> Result<Option<DoubtRow>, DbErr> {
        let is_own = |row: &DoubtRow| row.client_id == self.client_id && row.cause.0 == self.cause;
        Ok(doubts::of_token(db, &self.token_id).await?.into_iter().find(is_own))
    }

    /// The verdict, and the row to store if that is news.
    async fn look(&self, db: &Db, holding: Holding, now: Time) -> Result<(Verdict, Option<DoubtRow>), DbErr> {
        let history = self.history(db, now).await?;
        let verdict =
            verdict::decide(self.cause, holding, history.earlier(now), |verdict| history.tokens(verdict));
        // A waiver dates from the operator's choice, so that requests cannot keep it going.
        let waived_at = history.tally(Verdict::Waived).filter(|_| verdict == Verdict::Waived);
        let row = history.is_news(verdict, now).then(|| DoubtRow {
            token_id: self.token_id.clone(),
            client_id: self.client_id.clone(),
            cause: EnumText(self.cause),
            verdict: EnumText(verdict),
            first_at: history.own.as_ref().map_or(now, |row| row.first_at),
            seen_at: waived_at.map_or(now, |tally| tally.latest_at),
        });
        Ok((verdict, row))
    }

    async fn history(&self, db: &Db, now: Time) -> Result<History, DbErr> {
        let own = self.own_row(db).await?;
        let tallies = doubts::tallies(db, Some((&self.client_id, self.cause)), now - COUNTED_FOR).await?;
        Ok(History { own, tallies })
    }
}

/// A doubted token has been served, so what it was doubted for is gone. The reply does not depend on this
/// write.
pub(crate) async fn lift(node: &Node, token_id: &LinkId) {
    let lifting = async {
        let transaction = node.store.begin().await?;
        installation::lock(&transaction).await?;
        for row in doubts::of_token(&transaction, token_id).await? {
            transaction.delete(&row).await?;
            doubts::set_cause_aside(&transaction, &row.client_id, row.cause.0).await?;
        }
        transaction.commit().await
    };
    if let Err(error) = lifting.await {
        tracing::warn!(%error, "a doubt was not lifted, and will be at the token's next use");
    }
}
