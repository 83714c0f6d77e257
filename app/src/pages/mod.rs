//! The pages that end users see: plain forms, with no script.

mod account;
mod address;
mod chooser;
mod consent;
mod device;
mod form;
mod layout;
mod notice;
mod password;
mod second_factor;
mod sign_in;
mod site;
mod verify;

pub use account::{AccountNotice, AccountPage, AccountView, LinkedApp, OutsideIdentity, UnlinkPage};
pub use address::AddressPage;
pub use chooser::{ChooserPage, Person};
pub use consent::{Consent, ConsentPage};
pub use device::DevicePage;
pub use form::{Form, Hidden, Mistake};
pub use notice::{Notice, NoticePage, WayBack};
pub use password::{Claim, ForgotPage, PasswordPage, ResetPage};
pub use second_factor::{Enrollment, EnrollmentPage, RecoveryCodesPage, SecondFactorPage};
pub use sign_in::{FormInput, Provider, ReturnTo, SetupPage, SignInOptions, SignInPage, SignUpPage};
pub use site::{Assets, Site, site};
pub use verify::{VerifyNeededPage, VerifyPage};
