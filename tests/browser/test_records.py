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


def test_a_title_as_the_entry_type_is_warned_of_and_erased(person):
    export = b"No.,CR Number,Date,Title,Description\n" + b"".join(
        b"%d,CR-7%d,2024-03-0%d,Technician %d missed a step,The valve stayed shut\n" % ((n,) * 4) for n in (1, 2, 3)
    )
    admin = person("admin")
    admin.goto("/projects/1/sources/")
    admin.get_by_label("Name").fill("Condition reports")
    admin.get_by_role("button", name="Add the source").click()
    admin.get_by_label("File of records").set_input_files({"name": "may.csv", "mimeType": "text/csv", "buffer": export})
    admin.get_by_role("button", name="Upload and preview").click()
    expect(admin.locator("#id_id")).to_have_value("CR Number")
    admin.get_by_label("Entry type").select_option("Title")
    expect(admin.locator("#preview")).to_contain_text("Every member of the project sees entry types")
    expect(admin.locator("#forecast")).to_contain_text("Different ids3")
    admin.get_by_role("button", name="Import").click()
    expect(admin.locator("#new")).to_have_text("3")
    admin.get_by_role("link", name="Withdraw…").click()
    admin.get_by_role("button", name="Withdraw").click()
    admin.get_by_role("link", name="may.csv").click()
    admin.get_by_role("link", name="Erase its text…").click()
    admin.get_by_label("Reason").fill("The titles name people.")
    admin.get_by_role("button", name="Erase for good").click()
    expect(admin.locator("#upload")).to_contain_text("The text of 3 of its 3 records")
    admin.get_by_role("link", name="Show the source").click()
    admin.get_by_role("link", name="Settings").click()
    admin.get_by_role("link", name="Remove…").click()
    admin.get_by_role("button", name="Remove").click()
    expect(admin.get_by_role("link", name="Condition reports")).to_have_count(0)
