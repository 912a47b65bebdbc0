"""An admin uploads an export with ambiguous dates, and withdraws it."""

from playwright.sync_api import expect

EXPORT = (
    b"Condition reports\nCR No;Created;Description\n1;03/04/2024;Pump leaked\n2;25/04/2024;Fan stopped\n3;soon;Door\n"
)


def test_an_export_goes_from_upload_to_counts_and_back(person):
    admin = person("admin")
    admin.get_by_role("link", name="Demo", exact=True).click()
    admin.get_by_role("navigation", name="Project").get_by_role("link", name="Site records").click()
    admin.get_by_label("Name").fill("Work orders")
    admin.get_by_role("button", name="Add the source").click()
    admin.get_by_label("File of records").set_input_files(
        {"name": "april.csv", "mimeType": "text/csv", "buffer": EXPORT}
    )
    admin.get_by_role("button", name="Upload and preview").click()
    expect(admin.locator("#preview")).to_contain_text("Say which comes first")
    admin.get_by_label("Order of day and month").select_option("dmy")
    expect(admin.locator("#preview")).to_contain_text("3 Apr 2024")
    admin.get_by_role("button", name="Import").click()
    expect(admin.locator("#new")).to_have_text("2")
    expect(admin.get_by_role("link", name="Download the rejected rows")).to_be_visible()
    admin.get_by_role("link", name="Withdraw…").click()
    admin.get_by_role("button", name="Withdraw").click()
    expect(admin.locator("#counted")).to_have_text("0")
    admin.get_by_role("link", name="Settings").click()
    admin.get_by_role("link", name="Remove…").click()
    admin.get_by_role("button", name="Remove").click()
    expect(admin.get_by_role("link", name="Work orders")).to_have_count(0)
