use app::{
    admin::{Confirmation, DashboardNotice, Section, refuse_held},
    data::HoldSelection,
    routes::admin,
};

use super::dashboard::Dashboard;
use crate::web::browser::{PageQuery, PageResult};

pub async fn confirm_refuse(dashboard: Dashboard, PageQuery(hold): PageQuery<HoldSelection>) -> PageResult {
    let confirmation = Confirmation {
        section: Section::Overview,
        question: "Refuse these refreshes?".to_owned(),
        consequence: dashboard.cost_of_refusing(&hold).await?,
        button: "Refuse these".to_owned(),
        action: refuse_held(&hold),
        back: admin::Overview.href(),
    };
    dashboard.confirm(confirmation).await
}

pub async fn refuse(dashboard: Dashboard, PageQuery(hold): PageQuery<HoldSelection>) -> PageResult {
    dashboard.refuse_held(&hold).await?;
    dashboard.finish(admin::Overview, DashboardNotice::Refusing)
}
