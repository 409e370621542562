from tests.notation import musicxml
from tests.score.test_movements import SONATA


def test_each_movement_is_a_piece_of_its_own(rehearse, visit, tmp_path):
    (tmp_path / "sonata.musicxml").write_text(musicxml(SONATA, title="Sonata"))
    server = rehearse(tmp_path / "sonata.musicxml", "--movement", "menuetto")
    page = visit(server)
    page.sees("#title", "Sonata: Menuetto")
    page.sees("#notices", "nothing to accompany")
    page.sees_count("#score g.measure", 3)
    page.select_option("#movement", "3")
    page.sees("#title", "Sonata: Presto")
    page.sees_count("#score g.measure", 2)
    presto, minuet = server.json("/pieces")["recent"]
    assert presto["title"] == "Sonata: Presto"
    assert minuet["title"] == "Sonata: Menuetto"
    server.ask(f"/pieces/recent/{minuet['key']}", "POST")
    page.sees_count("#score g.measure", 3)
